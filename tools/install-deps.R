# Installs what is missing: `Rscript tools/install-deps.R [read | test | develop]`.
# Debian's built packages are used where apt is at hand; the rest come from CRAN.

purpose <- c(commandArgs(trailingOnly = TRUE), "use")[1]
testing <- purpose %in% c("test", "develop")
fields <- c("Imports", "LinkingTo", if (testing) "Suggests")
listed <- unlist(strsplit(read.dcf("DESCRIPTION", fields), ","))
packages <- c(trimws(sub("\\(.*", "", listed)), if (purpose == "develop") c("roxygen2", "pkgload", "lintr", "remotes"))
if (purpose == "read") {
  files <- c(Sys.getenv("FILE"), list.files(Sys.getenv("FILE"), recursive = TRUE))
  has <- function(extension) any(grepl(paste0("\\.(", extension, ")(\\.gz)?$"), files, ignore.case = TRUE))
  needs <- c(readxl = "xls[xm]?", R.matlab = "mat", callr = "mat|xls")
  packages <- c(packages, names(Filter(has, needs)))
}
programs <- c(
  if (testing) "pandoc", if (purpose == "develop") c("ccache", "clang-format", "clang-tidy", "qpdf")
)

absent_packages <- function() Filter(function(name) !nzchar(system.file(package = name)), unique(packages))
absent_programs <- function() programs[!nzchar(Sys.which(programs))]

wanted <- c(sprintf("r-cran-%s", tolower(absent_packages())), absent_programs())
debian_r <- nzchar(Sys.which("apt-get")) && R.home() == "/usr/lib/R"
if (length(wanted) > 0 && debian_r && Sys.info()[["effective_user"]] == "root") {
  system2("apt-get", c("update", "-qq"))
  wanted <- intersect(wanted, system2("apt-cache", "pkgnames", stdout = TRUE))
  system2("apt-get", c("install", "-y", "-qq", "--no-install-recommends", wanted),
    env = "DEBIAN_FRONTEND=noninteractive", stdout = FALSE
  )
}
if (length(absent_packages()) > 0) {
  if (identical(unname(getOption("repos")["CRAN"]), "@CRAN@")) utils::chooseCRANmirror(ind = 1)
  utils::install.packages(absent_packages(), Ncpus = 2)
}
absent <- c(absent_packages(), absent_programs())
if (length(absent) > 0) stop("Please install: ", toString(absent), call. = FALSE)

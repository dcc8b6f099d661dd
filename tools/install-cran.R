# Brings a library up to CRAN's current version of every dependency, and prints the versions that R will load:
# `Rscript tools/install-cran.R LIBRARY`, with that library first in R_LIBS.

destination <- normalizePath(commandArgs(trailingOnly = TRUE)[1], mustWork = TRUE)
stopifnot(identical(destination, .libPaths()[1]))
logs <- file.path(dirname(destination), "logs")

if (identical(unname(getOption("repos")["CRAN"]), "@CRAN@")) utils::chooseCRANmirror(ind = 1)
# Without its default filters the list includes the packages that ask for a newer R.
cran <- utils::available.packages(type = "source", filters = "duplicates")
if (nrow(cran) == 0) stop("CRAN cannot be reached, so the current versions are unknown.", call. = FALSE)
offered <- utils::available.packages(type = "source")

description <- read.dcf("DESCRIPTION", c("Package", "Depends", "Imports", "LinkingTo", "Suggests"))
direct <- tools::package_dependencies("agreemix", description, which = "most")[[1]]
needed <- c(direct, unlist(tools::package_dependencies(direct, cran, recursive = TRUE)))
needed <- sort(setdiff(needed, rownames(utils::installed.packages(priority = "base"))))

version_in <- function(libraries) {
  installed <- utils::installed.packages(libraries, noCache = TRUE)
  installed[match(needed, installed[, "Package"]), "Version"]
}
current <- cran[match(needed, rownames(cran)), "Version"]
is_offered <- needed %in% rownames(offered)
is_built <- function() (version_in(destination) == current) %in% TRUE

wanted <- needed[is_offered & !is_built()]
if (length(wanted) > 0) {
  cat(sprintf("Building %d packages; their logs go to %s\n", length(wanted), logs))
  # A failure is only a warning here, and the table below names it.
  utils::install.packages(wanted, destination,
    available = offered, type = "source", dependencies = FALSE, keep_outputs = logs, quiet = TRUE,
    INSTALL_opts = "--no-docs"
  )
}

used <- version_in(.libPaths())
note <- ifelse(is_built(), "", ifelse(is_offered, "could not be built", "not offered for this R"))
cat(R.version.string, "\n")
print(data.frame(package = needed, used, cran = current, note), right = FALSE, row.names = FALSE)
cat(sprintf("%d of %d packages are current.\n", sum(is_built()), length(needed)))
if (!all(is_built())) cat("These fall back to the installed version:", toString(needed[!is_built()]), "\n")
absent <- intersect(direct, needed[is.na(used)])
if (length(absent) > 0) stop("Please install: ", toString(absent), call. = FALSE)

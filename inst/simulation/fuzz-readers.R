# Damages the sample files at random and reads them. Each must give a table or an error of agreemix's own,
# with no other warning. Run from the top of the source tree: Rscript inst/simulation/fuzz-readers.R [cases]

pick <- function(x) x[[sample.int(length(x), 1)]]

on_lines <- function(change) {
  function(bytes) {
    lines <- split(bytes, cumsum(c(0, utils::head(bytes, -1) == 10)))
    # Half of the changes go to the header, where the readers make their decisions.
    at <- pick(seq_len(if (stats::runif(1) < 0.5) min(8, length(lines)) else length(lines)))
    as.raw(unlist(change(lines, at), use.names = FALSE))
  }
}

awkward <- c(
  "", " ", "\"", "\"\"", ",", ";", "\t", "|", "\r", "\n", "NA", "Inf", "1e999", "-", "0", "-1", "1,5", "1.234,5", "{x}",
  "`", "$", "\\", "<script>", "%s", "time", "value", "curve", "ITEM", "endheader", "Frame,Sub Frame", "Events", "Total",
  "2024-02-30", "2024-01-01", "\u00e9", "\ufeff", strrep("9", 400), "deg", "t1"
)

mutations <- list(
  truncate = function(bytes) utils::head(bytes, pick(seq_along(bytes)) - 1),
  behead = function(bytes) bytes[-seq_len(pick(seq_len(min(200, length(bytes)))))],
  flip_bytes = function(bytes) {
    at <- sample.int(length(bytes), pick(1:4), replace = TRUE)
    `[<-`(bytes, at, as.raw(sample(0:255, length(at))))
  },
  flip_start = function(bytes) `[<-`(bytes, sample.int(min(length(bytes), 3000), 1), as.raw(sample(0:255, 1))),
  drop_line = on_lines(function(lines, at) lines[-at]),
  double_line = on_lines(function(lines, at) append(lines, lines[at], at)),
  swap_lines = on_lines(function(lines, at) {
    other <- pick(seq_along(lines))
    `[<-`(lines, c(at, other), lines[c(other, at)])
  }),
  keep_first_lines = on_lines(function(lines, at) lines[seq_len(at)]),
  join_lines = on_lines(function(lines, at) `[[<-`(lines, at, utils::head(lines[[at]], -1))),
  insert_text = on_lines(function(lines, at) {
    `[[<-`(lines, at, append(lines[[at]], charToRaw(pick(awkward)), pick(seq_along(lines[[at]])) - 1))
  }),
  replace_field = on_lines(function(lines, at) {
    line <- lines[[at]]
    edges <- unique(c(0, which(line %in% charToRaw(",\t\n")), length(line)))
    k <- pick(seq_len(length(edges) - 1))
    `[[<-`(lines, at, c(line[seq_len(edges[k])], charToRaw(pick(awkward)), line[edges[k + 1]:length(line)]))
  }),
  replace_character = function(bytes) `[<-`(bytes, bytes == pick(bytes), pick(charToRaw(" ,;\t\".-0"))),
  utf16 = function(bytes) c(as.raw(c(255, 254)), rbind(bytes, as.raw(0)))
)

mutate <- function(bytes, kinds) {
  for (kind in kinds) if (length(bytes) > 0) bytes <- mutations[[kind]](bytes)
  bytes
}

# Damage to a zip file rarely gets past its checksums, so half of the workbooks are damaged cell by cell.
mutate_cells <- function(path) {
  cells <- as.matrix(utils::read.csv(system.file("extdata", "long.csv", package = "agreemix"), header = FALSE))[1:12, ]
  cells[sample.int(length(cells), 4)] <- sample(awkward, 4)
  kept <- cells[sample(c(1, 1, 1:12), pick(1:12)), seq_len(pick(1:4)), drop = FALSE]
  openxlsx::write.xlsx(as.data.frame(if (stats::runif(1) < 0.5) cells else kept), path, colNames = FALSE)
}

read_outcome <- function(path, arguments) {
  setTimeLimit(elapsed = 20)
  on.exit(setTimeLimit())
  tryCatch(
    withCallingHandlers(
      {
        table <- do.call(agreemix::read_curves, c(list(path), arguments))
        stopifnot(is.data.frame(table), nrow(table) > 0, lengths(table) == nrow(table), !anyDuplicated(names(table)))
        "table"
      },
      agreemix_warning = function(condition) invokeRestart("muffleWarning"),
      agreemix_message = function(condition) invokeRestart("muffleMessage")
    ),
    agreemix_error = function(condition) "classed error",
    error = function(condition) paste("fault:", conditionMessage(condition)),
    warning = function(condition) paste("fault:", conditionMessage(condition))
  )
}

stated_arguments <- c(
  lapply(eval(formals(agreemix::read_curves)$format), function(format) list(format = format)),
  list(list(signals = "*e*"), list(signals = c(a = "* X", "Fz"))),
  list(list(header = TRUE), list(header = FALSE), list(skip = 1), list(decimal = ","), list(separator = " ")),
  list(list(time = "time"), list(labels = "time"), list(labels = "subject"), list(encoding = "CP932"))
)

sample_bytes <- function(sample) {
  own <- function(name) system.file("extdata", name, package = "agreemix")
  path <- withr::local_tempfile()
  switch(sample,
    events = writeLines(readLines(own("walking/optical/S01.csv"), 25), path),
    plain = utils::write.csv(data.frame(time = 0:9 / 10, hip = sin(1:10), knee = cos(1:10)), path, row.names = FALSE),
    gzip = withr::with_connection(list(to = gzfile(path, "w")), writeLines(readLines(own("markers.trc")), to)),
    mat = R.matlab::writeMat(path, time = 1:30, knee = outer(sin(1:30 / 5), 1:4)),
    c3d = file.copy(c3dr::c3d_example(), path),
    xls = file.copy(readxl::readxl_example("clippy.xls"), path),
    file.copy(own(sample), path)
  )
  readBin(path, "raw", file.size(path))
}

# A case is fixed by its seed.
fuzz_case <- function(seed, path, binary) {
  withr::local_seed(seed)
  sample <- pick(c(
    "long.csv", "long.xlsx", "curve-per-row.csv", "curve-per-column.tsv", "opensim.mot", "vicon.csv",
    "visual3d/marker/S01_pre.txt", "markers.trc", "motive.csv", "bioware.txt", "data-view.txt", "events", "gzip",
    "plain",
    # These take a second process, so they are drawn less often.
    if (binary && stats::runif(1) < 0.25) c("c3d", "mat", "xls")
  ))
  if (sample == "long.xlsx" && stats::runif(1) < 0.5) {
    unlink(path)
    mutate_cells(path)
  } else {
    kinds <- if (sample %in% c("gzip", "c3d", "mat", "xls")) c("truncate", rep("flip_start", 4)) else names(mutations)
    writeBin(mutate(sample_bytes(sample), sample(kinds, pick(1:3), replace = TRUE)), path)
  }
  arguments <- if (stats::runif(1) < 0.25) pick(stated_arguments)
  outcome <- read_outcome(path, arguments)
  if (sample == "plain" && !same_without_reuse(path)) outcome <- "fault: the reused layout differs"
  data.frame(seed = seed, sample = sample, outcome)
}

# The damaged file is read after a sound one, whose layout is then reused. Stating the `na` turns that off.
same_without_reuse <- function(path) {
  sound <- withr::local_tempfile()
  writeBin(sample_bytes("plain"), sound)
  read <- function(...) {
    suppressWarnings(suppressMessages(tryCatch(agreemix::read_curves(c(sound, path), ...), error = conditionMessage)))
  }
  identical(read(), read(na = "never written"))
}

fuzz_readers <- function(seeds, binary = TRUE) {
  withr::local_options(agreemix.read_seconds = 5)
  do.call(rbind, lapply(seeds, fuzz_case, withr::local_tempfile(fileext = ".xlsx"), binary))
}

if (sys.nframe() == 0) {
  cases <- fuzz_readers(seq_len(as.integer(c(commandArgs(trailingOnly = TRUE), 10000)[1])))
  faults <- startsWith(cases$outcome, "fault")
  counts <- rowsum(cbind(
    cases = 1, tables = cases$outcome == "table", classed_errors = cases$outcome == "classed error", faults = faults
  ), cases$sample)
  utils::write.csv(data.frame(sample = rownames(counts), counts), "inst/simulation/fuzz-readers.csv", row.names = FALSE)
  print(counts)
  if (any(faults)) print(cases[faults, ][!duplicated(cases$outcome[faults]), ], right = FALSE)
  quit(status = any(faults))
}

# The ways in which ccc() handles missing readings. Each gives the `sets` of readings to fit, a `note`
# for the output, and any rows that it `dropped`.

handle_missing <- function(readings, settings, study, key) {
  if (settings$missing == "likelihood") {
    return(list(sets = list(readings)))
  }
  layout <- reading_layout(readings)
  gaps <- is.na(layout$values)
  if (!any(gaps)) {
    return(list(sets = list(readings), note = "nothing is missing"))
  }
  if (settings$missing %in% c("regression", "multiple") && !all(readings$x == layout$subjects$x[layout$subject, ])) {
    fail("unsupported", "Imputation takes only covariates that are constant within a subject.")
  }
  switch(settings$missing,
    complete = keep_complete(readings, rowSums(gaps)[layout$subject] == 0, key),
    regression = impute_by_regression(layout),
    multiple = impute_repeatedly(layout, settings, key),
    pattern = label_patterns(readings, layout)
  )
}

keep_complete <- function(readings, complete, key) {
  subjects <- length(unique(readings$nesting[complete, 1]))
  if (subjects < 3) fail("one_subject", "Only {subjects} subjects have every reading{locate(key)}.")
  list(
    sets = list(take_rows(readings, which(complete))), note = paste("only the", subjects, "complete subjects are used"),
    dropped = dropped_table(unique(readings$row[!complete]), "incomplete subject")
  )
}

# The readings in a matrix of subjects by cells.
layout_readings <- function(layout, values) {
  seen <- which(!is.na(values), arr.ind = TRUE)
  readings <- take_rows(layout$cells, seen[, 2])
  readings$value <- values[seen]
  # Imputed readings are in no cell of the study.
  readings$cell <- NULL
  readings$nesting[, 1] <- seen[, 1]
  readings$x <- layout$subjects$x[seen[, 1], , drop = FALSE]
  readings
}

impute_by_regression <- function(layout) {
  values <- layout$values
  cells <- layout$cells
  for (cell in which(colSums(is.na(values)) > 0)) {
    partners <- setdiff(which(cells$time == cells$time[cell]), cell)
    if (any(cells$rater[partners] == cells$rater[cell])) {
      partners <- partners[cells$rater[partners] == cells$rater[cell]]
    }
    x <- cbind(1, rowMeans(layout$values[, partners, drop = FALSE], na.rm = TRUE), layout$subjects$x)
    known <- !is.na(layout$values[, cell])
    usable <- !is.na(x[, 2])
    if (sum(known & usable) <= ncol(x)) next
    beta <- qr.coef(qr(x[known & usable, , drop = FALSE]), values[known & usable, cell])
    values[!known & usable, cell] <- x[!known & usable, , drop = FALSE] %*% `[<-`(beta, is.na(beta), 0)
  }
  note <- sprintf(
    "%d imputed by regression; %d with nothing to predict them are left to the likelihood",
    sum(is.na(layout$values) & !is.na(values)), sum(is.na(values))
  )
  list(sets = list(layout_readings(layout, values)), note = note)
}

impute_repeatedly <- function(layout, settings, key) {
  if (!requireNamespace("mice", quietly = TRUE)) {
    fail("unsupported", "Multiple imputation needs the {.pkg mice} package: please install it.")
  }
  wide <- as.data.frame(unname(cbind(layout$values, layout$subjects$x)))
  if (min(colSums(!is.na(wide))) < ncol(wide) + 2) {
    fail(
      "design", "Multiple imputation regresses each of {ncol(layout$values)} readings on the others, and
       too few subjects have them{locate(key)}."
    )
  }
  # mice would otherwise leave out predictors that correlate highly, as good readings do.
  imputed <- with_context(
    with_seed(
      settings$seed,
      mice::mice(wide, settings$imputations, "norm", maxit = 20, printFlag = FALSE, remove.collinear = FALSE, eps = 0)
    ),
    "design", "The imputation failed{locate(key)}."
  )
  sets <- lapply(seq_len(settings$imputations), function(k) {
    layout_readings(layout, as.matrix(mice::complete(imputed, k))[, seq_len(ncol(layout$values)), drop = FALSE])
  })
  list(sets = sets, note = sprintf("%d imputed %d times", sum(is.na(layout$values)), settings$imputations))
}

label_patterns <- function(readings, layout) {
  seen <- !is.na(layout$values)
  visits <- t(rowsum(t(seen) + 0, layout$cells$time))
  pattern <- 1 + (rowSums(!seen) > 0) + (rowSums(visits == 0) > 0)
  readings$pattern <- pattern[layout$subject]
  note <- paste(
    "averaged over patterns:", toString(paste(tabulate(pattern, 3), c("complete", "lack readings", "lack visits")))
  )
  list(sets = list(readings), note = note)
}

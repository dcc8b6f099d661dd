#' @section Data frames:
#' Tibbles, grouped tibbles (whose groups are ignored) and data.tables serve as data frames. Identifiers may
#' be numbers. In a formula, a name with spaces goes in backticks; elsewhere, in quotes.
#'
#' A time that is not a number is counted as below, and a message says how. Results give such counts, and
#' `newdata` and `at` take either counts or times of the same class.
#'
#' | Class | Unit | Origin |
#' |---|---|---|
#' | `Date` | Days | The earliest in the data |
#' | `POSIXct` | The largest of days, hours, minutes and seconds that the median step fills | The earliest in the data |
#' | `difftime` | Its own | Zero |
#'
#' The origin is the same for all subjects; for time since each one's first visit, subtract that first. As
#' predictors in [lmm()], or as covariates other than the time, dates count as in [lm()]: in days or seconds
#' since 1970.
#'
#' Labelled columns from haven give their labels to a study's methods, nesting and `by` groups. Everywhere else
#' they are their codes. Codes that are declared missing are `NA`.
#'
#' Empty or blank text is missing too, except as a predictor in [lmm()], where it is a level, with a warning. Times that
#' differ only by rounding, as 1/60 and 0.016667 do, are taken as the same, with a message.
#'
#' @section Defaults that differ between functions:
#' | Function | Argument | Default | Why |
#' |---|---|---|---|
#' | `confint()` with a bootstrap that you ask for | `nboot`, `seed` | 1,000; drawn from R's random numbers | |
#' | `confint()` of [ficc()] and [fccc()] | `nboot`, `seed` | 500; 1 | Prints and plots use it too, and must agree |
#' | [permutation_test()] | `nperm`, `seed` | 9,999; 1 | The p-values are the same every time |
#' | [ccc()] with imputation | `imputations`, `seed` | 20; 1 | The estimates are the same every time |
#' | [loa()], [floa()], [roy_test()] | `replicates` | `"linked"` | Differences need pairs of readings |
#' | [ccc()], [fccc()] | `replicates` | `"exchangeable"` | This is the published model |
#' | [agreement_report()] | `replicates` | `"linked"` | Its limits and its concordance must assume the same |
#'
#' The output says which values were used. A bootstrap's table has the columns `nboot` and `seed`, and `print()` and
#' [methods_paragraph()] say how the replicates were taken.
#'
#' @section Conditions:
#' Errors inherit from `agreemix_error`, warnings from `agreemix_warning` and messages from
#' `agreemix_message`. Each also has one of these classes, for use in [tryCatch()]:
#'
#' | Class | Cause |
#' |---|---|
#' | `agreemix_error_argument` | An argument has the wrong type or value |
#' | `agreemix_error_formula` | A formula has the wrong form |
#' | `agreemix_error_missing_column` | A column is not in the data |
#' | `agreemix_error_not_numeric` | A response or a time is text |
#' | `agreemix_error_not_finite` | A value is infinite |
#' | `agreemix_error_missing_values` | `na.action` left missing values in, or a curve lacks a label or a time |
#' | `agreemix_error_not_positive` | A reading is zero or negative on the ratio scale |
#' | `agreemix_error_duplicate` | Two rows describe the same measurement |
#' | `agreemix_error_one_method` | There is nothing to compare |
#' | `agreemix_error_one_subject` | There are too few subjects |
#' | `agreemix_error_no_pairs` | Two methods have no measurement in common |
#' | `agreemix_error_design` | The data cannot support the model |
#' | `agreemix_error_unsupported` | The model is valid, but agreemix does not fit it |
#' | `agreemix_error_format` | A result was saved by a later version |
#' | `agreemix_error_file` | A file is absent, damaged, not laid out as expected, in the way, or cannot be written |
#' | `agreemix_error_ambiguous` | A file or its name can be read in two ways |
#' | `agreemix_error_too_large` | A file or a result would pass a limit, such as `options(agreemix.memory_gb = 4)` |
#' | `agreemix_error_dependency` | A suggested package, or pandoc, is needed |
#' | `agreemix_warning_file` | A file was read, but part of it is doubtful |
#' | `agreemix_warning_labels` | Labels are blank, differ only in case or spacing, or are used as numbers |
#' | `agreemix_warning_alignment` | One method looks sign-flipped or delayed |
#' | `agreemix_warning_lag` | A lag between two clocks is doubtful |
#' | `agreemix_warning_cycles` | A cycle has an odd length, or a recording has none |
#' | `agreemix_warning_unpaired` | Over a quarter of the readings have no partner |
#' | `agreemix_warning_autocorrelated` | Differences that are taken as independent follow one another |
#' | `agreemix_warning_linked` | Replicates that are taken as exchangeable look linked |
#' | `agreemix_warning_gaps` | A gap in a curve was too long to bridge |
#' | `agreemix_warning_undetermined` | The data cannot separate some variances |
#' | `agreemix_warning_convergence` | The search stopped early; the best fit is returned |
#' | `agreemix_warning_design` | Part of the answer is missing or doubtful |
#' | `agreemix_warning_newdata` | A term depends on the other rows, and is computed afresh from new data |
#' | `agreemix_warning_replicates` | Some resampled studies could not be fitted |
#' | `agreemix_warning_unused` | An argument does not apply; for imputation, also `agreemix_warning_imputation` |
#' | `agreemix_message_file` | Something in a file or folder was passed over or inferred |
#' | `agreemix_message_time` | The unit, origin or step of the times was chosen, or rounded times were matched |
#' | `agreemix_message_cycles`, `agreemix_message_pairs` | Cycles were cut, or spot checks paired |
#' | `agreemix_message_columns` | Columns that change along a curve were left out |
#' | `agreemix_message_replicates` | Wide rows with the same labels were taken as replicates |
#' | `agreemix_message_merged` | A level that cannot be estimated was merged |
#' | `agreemix_message_absent` | A `by` group has no readings by some method |
#' | `agreemix_message_labels` | Weights follow the alphabetical order of a factor's levels |
#' | `agreemix_message_aliased` | A fixed effect that others repeat was left out |
#' | `agreemix_message_refit` | Models were refitted by ML to be compared |
#' | `agreemix_message_constant` | All the readings of a method, or all ratings, are the same |
#' | `agreemix_message_random` | The random effects, or which are the subject's, were inferred |
#' | `agreemix_message_correlation` | A correlation structure was adapted to the times |
#'
#' @section Saving results:
#' Results are plain lists that survive [saveRDS()] and open in later versions. They keep no
#' environment, so to predict from a formula that calls a function of your own, that function
#' must be defined in the workspace.
#'
#' @keywords internal
#' @useDynLib agreemix, .registration = TRUE
#' @importFrom Rcpp evalCpp
#' @importFrom rlang %||% .data
"_PACKAGE"

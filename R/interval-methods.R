# The ways to find an interval: the `label` in a table's `interval` column, the `words` of a methods paragraph, and the
# names that it answers to `also`, where a function has no method of that name.
interval_methods <- local({
  way <- function(label, words = paste("a", label), also = character()) list(label = label, words = words, also = also)
  mover <- "the method of variance estimates recovery (MOVER; Zou 2013)"
  list(
    exact = way("exact", "exact distributions"), mover = way("MOVER", mover),
    jackknife = way("jackknife", paste0(mover, ", widened by a jackknife of subjects (Efron and Tibshirani 1993)")),
    bootstrap = way("bootstrap of subjects", "a bootstrap of subjects (Efron and Tibshirani 1993)", also = "boot"),
    parametric = way("parametric bootstrap", also = c("boot", "bootstrap")),
    delta = way("delta method", "the delta method", also = "wald"), wald = way("Wald", "Wald's method", also = "delta"),
    pivot = way("generalised pivot", "a generalised pivot (Weerahandi 1993)"),
    rubin = way("Rubin's rules", "the delta method and Rubin's rules"),
    order = way("order statistics", "order statistics"), f = way("F", "the F distribution"),
    chi_square = way("chi-square", "the chi-square distribution")
  )
})

# As check_choice(), in any case and by any of a method's names.
check_method <- function(method, choices = NULL) {
  choices <- choices %||% eval(formals(sys.function(sys.parent()))$method)
  if (rlang::is_string(method)) {
    aliased <- names(Filter(function(way) tolower(method) %in% way$also, interval_methods))
    method <- c(intersect(c(tolower(method), aliased), choices), method)[1]
  }
  check_choice(method, choices, "method")
}

# "95% two-sided, pointwise, MOVER". `details` are the band and the like, and NA where there are none.
interval_label <- function(level, method, details = NA) {
  details <- ifelse(is.na(details), "", paste0(details, ", "))
  paste0(format_percent(level), " two-sided, ", details, interval_methods[[method]]$label)
}

# Adds a bootstrap's size and seed to its table. The `plan` is NULL if there was no bootstrap.
with_replicates <- function(table, plan, failed) {
  if (is.null(plan)) table else cbind(table, nboot = plan$nboot, failed = failed, seed = plan$seed)
}

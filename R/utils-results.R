# Raise this whenever the stored elements change, and migrate in open_result() what would no longer read as it did.
# Versions 2 to 5 add elements and kinds of model, whose absence means what earlier versions did. Version 5 also stores
# two designs more compactly; stack_designs() and model_design() read both forms.
format_version <- 5L

# Other packages have methods for these class names. So ours hang on prefixed names, and the plain
# name comes last, where it serves inherits() alone.
shared_class_names <- c("lmm", "loa", "ccc", "icc", "kappa", "deming")

new_result <- function(elements, class) {
  shared <- class %in% shared_class_names
  structure(c(elements, list(format_version = format_version)),
    class = c(ifelse(shared, paste0("agreemix_", class), class), "agreemix_result", class[shared])
  )
}

# Keeps the call of the exported function that calls this, under that function's `name`, for update().
with_call <- function(result, name) {
  caller <- sys.parent()
  call <- match.call(sys.function(caller), sys.call(caller), envir = parent.frame(2))
  call[[1]] <- as.name(name)
  result$call <- without_environment(call)
  result
}

open_result <- function(x, class = "agreemix_result", arg = "x") {
  if (!inherits(x, class)) {
    makers <- c(kappa = "cohen_kappa", agreement_contrasts = "compare_agreement", detected_change = "detect_change")
    wanted <- paste0(ifelse(class %in% names(makers), makers[class], class), "()")
    if (identical(class, "agreemix_result")) wanted <- "an agreemix function"
    bad_argument(arg, paste("a result of", paste(wanted, collapse = " or ")), x)
  }
  if (x$format_version > format_version) {
    fail("format", c(
      "This result was saved by a later version of agreemix (format {x$format_version}).",
      i = "Update agreemix to open it."
    ))
  }
  x
}

# A formula's environment would drag the caller's objects into a saved result. Calls made by
# do.call() hold formulas and nlme's structures as values.
without_environment <- function(x) {
  if (is.call(x) && !inherits(x, "formula") || is.list(x) && !is.data.frame(x)) {
    for (i in seq_along(x)) {
      if (!rlang::is_missing(x[[i]]) && !is.null(x[[i]])) x[[i]] <- without_environment(x[[i]])
    }
  }
  if (inherits(x, "formula")) environment(x) <- globalenv()
  if (!is.null(attr(x, "formula"))) attr(x, "formula") <- without_environment(attr(x, "formula"))
  x
}

# Applies `tabulate(comparison)` to each comparison and stacks the tables under their keys.
by_comparison <- function(x, tabulate) {
  stack_tables(map_with_progress(x$comparisons, function(each) with_key(each$key, tabulate(each)), "Calculating"))
}

comparison_keys <- function(x) stack_tables(lapply(x$comparisons, `[[`, "key"))

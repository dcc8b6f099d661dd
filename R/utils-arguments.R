# Checks of arguments. Each returns its argument, and names it if it is wrong.

bad_argument <- function(arg, wanted, value) {
  given <- if (is.atomic(value) && length(value) %in% 1:4) {
    deparse1(as.vector(value))
  } else {
    paste0("<", class(value)[1], "> of length ", length(value))
  }
  fail("argument", "{.arg {arg}} must be {wanted}, not {given}.")
}

is_number <- function(x) is.numeric(x) && length(x) == 1 && is.finite(x)

is_numbers <- function(x) is.numeric(x) && length(x) > 0 && all(is.finite(x))

check_flag <- function(x, arg = rlang::caller_arg(x)) {
  if (!rlang::is_bool(x)) bad_argument(arg, "TRUE or FALSE", x)
  x
}

check_count <- function(x, least = 1, most = .Machine$integer.max, arg = rlang::caller_arg(x)) {
  if (!is_number(x) || x != round(x) || x < least || x > most) {
    range <- if (most < .Machine$integer.max) paste("to", most) else "up"
    bad_argument(arg, paste("a whole number from", least, range), x)
  }
  as.integer(x)
}

check_positive <- function(x, arg = rlang::caller_arg(x)) {
  if (!is_number(x) || x <= 0) bad_argument(arg, "a positive number", x)
  x
}

check_share <- function(x, whole = FALSE, arg = rlang::caller_arg(x)) {
  if (!is_number(x) || x <= 0 || x > 1 || (x == 1 && !whole)) {
    bad_argument(arg, "a number between 0 and 1", x)
  }
  x
}

# As match.arg(): the choices are the argument's default unless they are given. `partial` accepts the
# abbreviations that scripts for nlme and lme4 use.
check_choice <- function(x, choices = NULL, arg = rlang::caller_arg(x), partial = FALSE) {
  choices <- choices %||% eval(formals(sys.function(sys.parent()))[[arg]])
  if (identical(x, choices)) {
    return(choices[1])
  }
  if (partial && rlang::is_string(x) && nzchar(x) && any(startsWith(choices, x))) {
    return(choices[startsWith(choices, x)][1])
  }
  if (!rlang::is_string(x) || !x %in% choices) {
    bad_argument(arg, paste("one of", toString(dQuote(choices, FALSE))), x)
  }
  x
}

check_names <- function(x, size = NULL, arg = rlang::caller_arg(x)) {
  valid <- is.character(x) && length(x) > 0 && !anyNA(x) && !anyDuplicated(x)
  if (!valid || length(x) != (size %||% length(x))) {
    wanted <- if (identical(size, 1)) "one name" else paste(c(size, "different names"), collapse = " ")
    bad_argument(arg, paste(wanted, "in quotes"), x)
  }
  x
}

check_columns <- function(data, columns, arg = "data") {
  absent <- setdiff(columns, names(data))
  if (length(absent) > 0) {
    fail("missing_column", c(
      "{.arg {arg}} has no {cli::qty(absent)}column{?s} {.field {absent}}.",
      i = "Its columns are {name_some(names(data), 20)}."
    ))
  }
  repeated <- intersect(columns, names(data)[duplicated(names(data))])
  if (length(repeated) > 0) {
    fail("argument", "{.arg {arg}} has more than one column called {.field {repeated}}.")
  }
}

check_no_dots <- function(...) {
  if (...length() > 0) {
    given <- rlang::names2(rlang::enexprs(...))
    fail("argument", c(
      if (any(nzchar(given))) "Unknown argument{?s}: {.arg {given[nzchar(given)]}}.",
      if (!all(nzchar(given))) "Optional arguments must be named."
    ))
  }
}

# `stated` has a flag for each argument that `user` has no use for.
warn_unused <- function(stated, user, class = NULL) {
  if (any(stated)) caution(c(class, "unused"), "{user} does not use {.arg {names(which(stated))}}.")
}

# For methods of other packages' generics, whose callers may add arguments of their own, as data.frame() does.
warn_dots <- function(verb, ...) {
  if (...length() > 0) {
    given <- setdiff(rlang::names2(rlang::enexprs(...)), "stringsAsFactors")
    warn_unused(stats::setNames(nzchar(given), given), paste0("`", verb, "()` for this result"))
  }
}

check_terms <- function(parm, terms) {
  if (!is.null(parm) && !all(check_names(parm) %in% terms)) {
    bad_argument("parm", paste("among", toString(dQuote(terms, FALSE))), parm)
  }
  parm %||% terms
}

rename_arguments <- function(call, from, to) {
  found <- match(names(call), from)
  names(call)[!is.na(found)] <- to[found[!is.na(found)]]
  call
}

# One argument under two names: the value of the `alias` if that was given, and otherwise the main argument's.
either_argument <- function(value, stated, alias, names) {
  if (stated && !is.null(alias)) fail("argument", "{.arg {names}} mean the same. Give only one of them.")
  alias %||% value
}

# So that data can be piped in. This swaps the `formula` and the `data` of the calling function, and says if it did.
accept_data_first <- function(frame = parent.frame()) {
  swap <- eval(quote(!missing(formula) && !missing(data) && is.data.frame(formula) && inherits(data, "formula")), frame)
  if (swap) list2env(list(formula = frame$data, data = frame$formula), frame)
  invisible(swap)
}

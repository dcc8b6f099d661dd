# The labels in the paths of files.

# Each piece is literal `text`, or else a field with a `name` (none for `*`) and perhaps a `width`.
parse_pattern <- function(pattern) {
  pattern <- chartr("\\", "/", as_utf8(check_names(pattern, 1)))
  tokens <- regmatches(pattern, gregexpr("\\{[^{}/:]+(:[1-9][0-9]{0,2})?\\}|\\*|[^{}*]+", pattern))[[1]]
  if (length(tokens) == 0 || paste(tokens, collapse = "") != pattern) {
    bad_argument("pattern", "text with names in braces, such as \"{method}/{subject}_{session}.txt\"", pattern)
  }
  pieces <- lapply(tokens, function(token) {
    if (!startsWith(token, "{")) {
      return(if (token == "*") list() else list(text = tolower(token)))
    }
    field <- strsplit(substr(token, 2, nchar(token) - 1), ":", fixed = TRUE)[[1]]
    list(name = field[1], width = if (length(field) == 2) as.integer(field[2]))
  })
  taken <- intersect(unlist(lapply(pieces, `[[`, "name")), c("time", "value"))
  if (length(taken) > 0) fail("argument", "Rename {.field {taken}} in {.arg pattern}: the result uses that name.")
  extension <- grepl("\\.([^/{}]+|\\{[^/]+)$", pattern)
  structure(pieces, depth = nchar(gsub("[^/]", "", pattern)) + 1, extension = extension)
}

# Whether each file `matches`, and its fields when the earlier ones are as `short`, and as `long`, as they can be. The
# matrices have a row for each file and a column for each place in its path.
match_paths <- function(files, pieces) {
  depth <- attr(pieces, "depth")
  text <- vapply(path_parts(files), function(parts) {
    paste(parts[seq_along(parts) > length(parts) - depth], collapse = "/")
  }, "")
  if (!attr(pieces, "extension")) text <- sub("\\.[^./]*(\\.gz)?$", "", text, ignore.case = TRUE)
  place <- col(matrix(0, length(text), max(nchar(text)) + 2))
  at <- function(length) matrix(substring(text, place, place + length - 1), length(text))
  folder <- t(apply(cbind(FALSE, at(1) == "/"), 1, cumsum))[, seq_len(ncol(place)), drop = FALSE]
  shifted <- function(values, by) matrix(values[seq_along(values) + by * nrow(values)], nrow(values))
  # For each piece, where it may start so that the rest can follow.
  viable <- Reduce(function(piece, later) {
    least <- least_width(piece)
    if (is_open_field(piece)) {
      for (j in rev(seq_len(ncol(later) - 1))) {
        later[, j] <- later[, j] | later[, j + 1] & folder[, j] == folder[, j + 1]
      }
    }
    fits <- if (is.null(piece$text)) shifted(folder, least) == folder else tolower(at(least)) == piece$text
    matrix((fits & shifted(later, least)) %in% TRUE, nrow(later))
  }, pieces, place == nchar(text) + 1, right = TRUE, accumulate = TRUE)
  names <- vapply(pieces, function(piece) piece$name %||% "", "")
  fields <- lapply(list(short = "first", long = "last"), function(choice) {
    cuts <- list(rep(1, length(text)))
    for (k in seq_along(pieces)) {
      cuts[[k + 1]] <- cuts[[k]] + least_width(pieces[[k]])
      if (!is_open_field(pieces[[k]])) next
      own <- folder[cbind(seq_along(text), pmin(cuts[[k]], ncol(folder)))]
      cuts[[k + 1]] <- max.col(viable[[k + 1]] & place >= cuts[[k + 1]] & folder == own, choice)
    }
    named <- which(stats::setNames(nzchar(names), names))
    lapply(named, function(k) trimws(substring(text, cuts[[k]], cuts[[k + 1]] - 1)))
  })
  c(list(matches = viable[[1]][, 1]), fields)
}

least_width <- function(piece) if (is.null(piece$text)) piece$width %||% length(piece$name) else nchar(piece$text)

is_open_field <- function(piece) is.null(piece$text) && is.null(piece$width)

path_labels <- function(files, pieces, pattern) {
  found <- match_paths(files, pieces)
  if (!all(found$matches)) {
    fail("file", "{.file {files[!found$matches][1]}} does not match the pattern {.val {pattern}}. Rename it, or change
                  {.arg pattern}.")
  }
  labels <- found$short
  first_unlike <- function(other) which(Reduce(`|`, Map(`!=`, labels, other), FALSE))[1]
  of <- function(fields, k) vapply(fields, `[`, "", k)
  k <- first_unlike(found$long)
  if (!is.na(k)) {
    fail("ambiguous", c(
      "{.file {files[k]}} matches the pattern in two ways: {name_key(of(labels, k))}; or
       {name_key(of(found$long, k))}.",
      i = "Write out more of the name, or give a field its width, as in {.code {{subject:4}}}."
    ))
  }
  k <- first_unlike(labels[names(labels)])
  if (!is.na(k)) {
    own <- of(labels, k)
    name <- names(own)[own != own[names(own)]][1]
    fail("file", "The path {.file {files[k]}} gives {.field {name}} as {.val {own[names(own) == name]}}.
                  Rename or move the file.")
  }
  labels[!duplicated(names(labels))]
}

path_parts <- function(files) {
  folders <- unique(dirname(files))
  parts <- strsplit(as_utf8(normalizePath(folders, "/")), "/", fixed = TRUE)
  unname(Map(c, parts[match(dirname(files), folders)], as_utf8(basename(files))))
}

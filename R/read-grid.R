# A grid is a file as a matrix of trimmed text `cells`, without its empty rows. For each row it has the `line`
# in the file and, for text, the count of `fields`. It may also have `numbers` that are read already, as in a workbook.
new_grid <- function(cells, line, file, fields = NULL, separator = NULL, numbers = NULL) {
  grid <- list(
    cells = cells, line = line, file = file, fields = fields, separator = separator, numbers = numbers,
    column = seq_len(ncol(cells))
  )
  filled <- rowSums(cells != "") > 0
  if (all(filled)) grid else grid_part(grid, filled)
}

grid_part <- function(grid, rows = seq_along(grid$line), columns = seq_along(grid$column)) {
  if (identical(seq_along(grid$line)[rows], seq_along(grid$line)) &&
    identical(seq_along(grid$column)[columns], seq_along(grid$column))) {
    return(grid)
  }
  grid$cells <- grid$cells[rows, columns, drop = FALSE]
  grid["numbers"] <- list(grid$numbers[rows, columns, drop = FALSE])
  grid["fields"] <- list(grid$fields[rows])
  grid$line <- grid$line[rows]
  grid$column <- grid$column[columns]
  grid
}

rows_after <- function(grid, row, last = length(grid$line)) which(seq_len(last) > row)

# "line 4, column 2", for a position in the matrix of cells.
name_cell <- function(grid, cell) {
  place <- arrayInd(cell, dim(grid$cells))
  paste0("line ", grid$line[place[1]], ", column ", grid$column[place[2]])
}

name_lines <- function(lines) paste(if (length(lines) == 1) "line" else "lines", name_some(lines))

shorten <- function(text, most = 40) ifelse(nchar(text) > most, paste0(substr(text, 1, most - 3), "..."), text)

quoted <- function(text) name_some(dQuote(shorten(text), FALSE))

# The rows `body` under the header in row `top`, in the columns where either has something.
grid_body <- function(grid, top, body, ragged = FALSE) {
  if (length(body) == 0) fail("file", "{.file {grid$file}} has no data below line {grid$line[max(top)]}.")
  data <- grid_part(grid, body)
  used <- colSums(data$cells != "") > 0 | colSums(grid$cells[top, , drop = FALSE] != "") > 0
  if (!is.null(grid$fields)) {
    width <- max(grid$fields[top])
    long <- which(rowSums(data$cells[, data$column > width, drop = FALSE] != "") > 0)
    if (length(long) > 0) {
      fail("file", c(
        "Line {data$line[long[1]]} of {.file {grid$file}} has {data$fields[long[1]]} fields, but the header on line
         {grid$line[max(top)]} has {width}.",
        i = "Look for a separator inside a value, such as a decimal comma, or for a column without a name.",
        i = "If that line is not the header, give {.arg skip}."
      ))
    }
    if (!ragged) remark_short_rows(data, which(data$fields < max(data$column[used])))
  }
  grid_part(data, columns = used)
}

remark_short_rows <- function(grid, rows) {
  if (length(rows) > 0) {
    remark(
      grid$file, "there are fewer fields than names on ", name_lines(grid$line[rows]),
      ". The last are taken to be missing: check that the file is whole.",
      doubtful = TRUE
    )
  }
}

# The rows of a long table: the `labels` of each column of `values`, and those of each of its rows (`along`).
# With the `cells` that they came from, empty cells at the end of a curve give no row.
unfold_curves <- function(values, labels, along, cells = NULL) {
  size <- rep(nrow(values), ncol(values))
  if (!is.null(cells) && !all(nzchar(cells[nrow(cells), ]))) {
    last <- apply(cells != "", 2, function(filled) max(0, which(filled)))
    size[last > 0] <- last[last > 0]
  }
  row <- sequence(size)
  value <- if (length(row) == length(values)) c(values) else values[cbind(row, rep(seq_along(size), size))]
  new_table(c(lapply(labels, rep, size), lapply(along, `[`, row), list(value = value)))
}

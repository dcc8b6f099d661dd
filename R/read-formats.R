# Which program wrote a grid.

export_format <- function(grid) {
  signs <- c(
    opensim = opensim_end(grid), vicon = c(vicon_headers(grid), vicon_event_headers(grid))[1],
    visual3d = visual3d_item(grid), visual3d = data_view_header(grid), trc = trc_start(grid),
    motive = motive_start(grid), bioware = bioware_start(grid), qualisys = qualisys_names(grid)
  )
  c(names(signs)[!is.na(signs)], "auto")[1]
}

# Whether the start of a large file shows a program's export, whose numbers are never labels.
is_large_export <- function(bytes, file, options) {
  stated <- !is.null(options$skip) || identical(options$decimal, ",") || options$format %in% table_formats
  if (length(bytes) < 1e5 || stated) {
    return(FALSE)
  }
  start <- cpp_split_text(bytes[seq_len(2e4)], 0L, options$separator %||% "", size_limits[["cells"]], FALSE)
  length(start$cells) > 0 && export_format(new_grid(start$cells, start$line, file)) != "auto"
}

table_formats <- c("long", "rows", "columns")

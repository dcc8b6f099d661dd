# Which program wrote a grid.

export_format <- function(grid) {
  signs <- c(
    opensim = opensim_end(grid), vicon = c(vicon_headers(grid), vicon_event_headers(grid))[1],
    visual3d = visual3d_item(grid), visual3d = data_view_header(grid), trc = trc_start(grid),
    motive = motive_start(grid), bioware = bioware_start(grid), qualisys = qualisys_names(grid)
  )
  c(names(signs)[!is.na(signs)], "auto")[1]
}

# Simulates the sample files in inst/extdata. Run from the top of the source tree, with agreemix and openxlsx
# installed.

knee <- agreemix::simulate_curves(
  c(subject = 5, session = 2, trial = 2),
  times = seq(0, 100, 5), methods = c("marker", "markerless"), seed = 1
)
knee$value <- round(knee$value, 2)
knee$subject <- sprintf("S%02d", knee$subject)
knee$session <- c("pre", "post")[knee$session]

write_sample <- function(name, ...) {
  path <- file.path("inst", "extdata", name)
  dir.create(dirname(path), showWarnings = FALSE, recursive = TRUE)
  writeLines(c(...), path)
}
as_lines <- function(table, separator = ",") do.call(paste, c(unname(as.list(data.frame(table))), sep = separator))
write_table <- function(name, table, separator = ",") {
  write_sample(name, paste(names(table), collapse = separator), as_lines(table, separator))
}

for (part in split(knee, knee[c("method", "subject", "session")])) {
  write_sample(
    sprintf("visual3d/%s/%s_%s.txt", part$method[1], part$subject[1], part$session[1]),
    "\tlunge1.c3d\tlunge2.c3d", "\tKnee Angle\tKnee Angle", "\tLINK_MODEL_BASED\tLINK_MODEL_BASED",
    "\tORIGINAL\tORIGINAL", "ITEM\tX\tX", as_lines(cbind(1:21, matrix(part$value, 21)), "\t")
  )
}

long <- knee[knee$session == "pre" & knee$trial == 1 & knee$subject < "S04", c("subject", "method", "time", "value")]
curves <- matrix(long$value, 21)
labels <- unique(long[c("subject", "method")])
times <- unique(long$time)
write_table("long.csv", long)
openxlsx::write.xlsx(long, "inst/extdata/long.xlsx", creator = "agreemix")
write_table("curve-per-row.csv", cbind(labels, `colnames<-`(t(curves), times)))
write_table("curve-per-column.tsv", data.frame(time = times, `colnames<-`(curves, as_lines(labels, "_"))), "\t")
write_sample(
  "opensim.mot", "Simulated coordinates", "version=1", "nRows=21", "nColumns=3", "inDegrees=yes", "endheader",
  "time\tknee_angle_r\tknee_angle_l", as_lines(cbind(0:20 / 20, curves[, c(1, 3)]), "\t")
)
write_sample(
  "vicon.csv", "Devices", "200", ",,Plate - Force", "Frame,Sub Frame,Fz", ",,N",
  as_lines(cbind(rep(1:10, each = 2), 0:1, 700 + 10 * curves[1:20, 1])), "",
  "Model Outputs", "100", ",,Simulated:RKneeAngles,,", "Frame,Sub Frame,X,Y,Z", ",,deg,deg,deg",
  as_lines(cbind(1:10, 0, curves[1:10, c(1, 3, 5)]))
)

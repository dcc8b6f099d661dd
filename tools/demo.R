# `make demo`: limits of agreement for the simulated lunge study, or for FILE=, which read_curves() reads.
# That must give the columns subject, time and value; session, replicate, trial and method are used if they are there.
# For a folder, add PATTERN='{method}/{subject}_{session}.txt'; for other names,
# FORMULA='angle ~ frame | athlete/trial' METHOD=system.

library(agreemix)

file <- Sys.getenv("FILE")
if (nzchar(file)) {
  pattern <- Sys.getenv("PATTERN")
  data <- read_curves(file, if (nzchar(pattern)) pattern)
  nesting <- c("subject", intersect(c("session", "replicate", "trial"), names(data)))
  formula <- Sys.getenv("FORMULA")
  if (!nzchar(formula)) formula <- paste("value ~ time |", paste(nesting, collapse = "/"))
  method <- Sys.getenv("METHOD")
  if (!nzchar(method)) method <- if ("method" %in% names(data)) "method"
  by <- Filter(function(name) length(unique(data[[name]])) > 1, setdiff(c("signal", "component"), method))
  fit <- floa(stats::as.formula(formula), data, method = method, by = if (length(by) > 0) by)
} else {
  cat("The data are from a simulated study of lunges.\n\n")
  fit <- floa(angle ~ frame | athlete / session / trial, lunge, method = "system", by = "joint", reference = "marker")
  fit <- with_units(fit, angle = "deg", frame = "% of cycle")
}
print(fit)
ggplot2::ggsave("agreemix-demo.png", plot(fit), width = 9, height = 4.8, dpi = 110)
cat("The plot is in agreemix-demo.png.\n")

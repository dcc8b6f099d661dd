# `make demo`: limits of agreement for the simulated lunge study, or for FILE=some.csv.
# A file needs the columns subject, time and value; session, replicate and method are used if they
# are there. For other names, add FORMULA='angle ~ frame | athlete/trial' METHOD=system.

library(agreemix)

file <- Sys.getenv("FILE")
if (nzchar(file)) {
  if (!file.exists(file)) stop("There is no file ", file, call. = FALSE)
  data <- utils::read.csv(file, check.names = FALSE)
  nesting <- c("subject", intersect(c("session", "replicate", "trial"), names(data)))
  formula <- Sys.getenv("FORMULA")
  if (!nzchar(formula)) formula <- paste("value ~ time |", paste(nesting, collapse = "/"))
  method <- Sys.getenv("METHOD")
  if (!nzchar(method)) method <- if ("method" %in% names(data)) "method"
  fit <- floa(stats::as.formula(formula), data, method = method)
} else {
  cat("A simulated lunge study: 9 athletes, 2 sessions, 3 trials.\n\n")
  fit <- floa(angle ~ frame | athlete / session / trial, lunge, method = "system", by = "joint")
}
print(summary(fit))
ggplot2::ggsave("agreemix-demo.png", plot(fit), width = 9, height = 4.8, dpi = 110)
cat("\nThe plot is in agreemix-demo.png.\n")

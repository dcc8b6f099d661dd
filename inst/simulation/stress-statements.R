# Checks that what is said of an awkward study is true of it, for stress.R and the tests. Source stress-scenarios.R
# first. Each check takes the study's readings at one time, and says whether its statement holds.

single_formula <- value ~ 1 | subject / session / replicate

same <- function(a, b, spread) all(abs(a - b) <= 1e-4 * spread | a == b, na.rm = TRUE) && all(is.na(a) == is.na(b))

statement_checks <- list(
  `a report's verdict is about its limits` = function(data) {
    kind <- list(list(), list(type = "prediction"), list(type = "tolerance"), list(multiplier = 3))[[sample(4, 1)]]
    widest <- function(table) max(abs(c(table$lower, table$upper)))
    margin <- stats::runif(1, 0.8, 2) * widest(limits(loa(single_formula, data, "method"))) + .Machine$double.xmin
    report <- do.call(agreement_report, c(list(single_formula, data, "method", file = NULL, margin = margin), kind))
    printed <- do.call(limits, c(list(report$fits$limits), replace(kind, "type", report$type)))
    !report$fits$test$agreement || widest(printed) <= margin
  },
  `one method gets no RMSE` = function(data) {
    report <- agreement_report(single_formula, data[data$method == "b", ], "method", file = NULL)
    !any(grepl("RMSE", utils::capture.output(print(report))))
  },
  `a group is analysed as if alone` = function(data) {
    other <- transform(data, value = 3 * value, age = age^2)
    both <- rbind(cbind(data, group = "one"), cbind(other, group = "other"))
    analyse <- function(data, ...) loa(single_formula, data, "method", covariates = ~ splines::ns(age, 2), ...)
    test <- function(fit, margin) tidy(agreement_test(fit, margin, newdata = data.frame(age = 22)))
    together <- test(analyse(both, by = "group"), c(other = 1, one = 2))[1, ]
    alone <- test(analyse(data), 2)
    same(together$upper, alone$upper, alone$upper - alone$lower) && together$margin_high == 2
  },
  `a term keeps its meaning on new data` = function(data) {
    at_30 <- function(covariates) {
      limits(loa(single_formula, data, "method", covariates = covariates), newdata = data.frame(age = 30))
    }
    plain <- at_30(~age)
    same(at_30(~ I(age - mean(age)))$bias, plain$bias, plain$sd + abs(plain$bias))
  },
  `a variance function fits at least as well as none` = function(data) {
    log_lik <- function(...) glance(loa(single_formula, data, "method", ...))$logLik
    !isTRUE(log_lik(weights = nlme::varExp()) < log_lik() - 0.01)
  },
  `the shares of the error add up` = function(data) {
    table <- tidy(error_measures(loa(single_formula, data, "method")))
    shares <- table$estimate[endsWith(table$term, "_share")]
    anyNA(shares) || all(shares >= 0) && same(sum(shares), 1, 1)
  },
  `a line's interval holds its estimate` = function(data) {
    line <- list(deming, passing_bablok)[[sample(2, 1)]](single_formula, data, "method")
    table <- predict(line, range(data$value), "bias", "confidence")
    slack <- 1e-9 * max(abs(data$value))
    all(table$conf.low <= table$estimate + slack & table$estimate - slack <= table$conf.high, na.rm = TRUE)
  },
  `a column may have any name` = function(data) {
    name <- sample(c("curve", "difference", "residual", "verdict", "conf.low", "x", "type"), 1)
    data[[name]] <- "one"
    fit <- loa(single_formula, data, "method", by = name)
    ggplot2::ggplot_build(plot(fit))
    identical(tidy(overview(fit))$upper, tidy(overview(loa(single_formula, data, "method")))$upper)
  }
)

# "true", the class of a refusal, or a fault.
statement_outcome <- function(seed, check) {
  set.seed(seed)
  data <- draw_awkward(draw_troubles(), 1)
  data$age <- 20 + data$subject
  tryCatch(
    withCallingHandlers(if (check(data)) "true" else "fault: false",
      agreemix_warning = function(warning) invokeRestart("muffleWarning"),
      agreemix_message = function(message) invokeRestart("muffleMessage")
    ),
    agreemix_error = function(error) sub("agreemix_error_", "refused: ", class(error)[1]),
    error = function(error) paste("fault:", conditionMessage(error)),
    warning = function(warning) paste("fault:", conditionMessage(warning))
  )
}

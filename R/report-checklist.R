# What the reporting guidelines ask for: where agreement_report() has it, and what only the authors can supply.

guidelines <- c("Kottner et al. 2011", "Gerke 2020")

# `found` has no `limits` in a report of reliability alone.
checklist_blocks <- function(found) {
  limits <- found[["limits"]]
  agreement <- !is.null(limits)
  supplied <- c(
    `Numbers of subjects, methods and replicates` = "Findings; Methods",
    `Readings left out, and why` = "Checks",
    `Estimates, with confidence intervals` = if (agreement) "Findings; Limits of agreement" else "Findings",
    `The statistical model and the software` = "Methods",
    if (agreement) {
      c(
        `A plot of the differences, with the bias and the limits` = "Findings",
        `The range of the readings` = if (!is.null(limits$fit$study$methods)) readings_title(limits$fit),
        `Normality and constant spread of the differences` = "Checks",
        `Variance between and within subjects` = "Appendix",
        `Repeatability of each method` = if (!is.null(found$reliability$fit)) "Reliability and concordance",
        `Whether the limits are acceptable` = if (!is.null(limits$test)) "Findings"
      )
    }
  )
  wanted <- c(
    "Say in the title or abstract that this is a study of agreement or reliability, and why it was needed.",
    "Describe each device or rater, with the raters' training.",
    "Describe the subjects, the population that they stand for, and how they were chosen.",
    "Explain how the numbers of subjects, raters and replicates were chosen.",
    "Describe the measurements: their order, the time between them, and who was blind to what.",
    if (agreement && is.null(limits$test)) {
      "State the largest difference that is acceptable, and whether it was set in advance."
    },
    if (!is.null(limits$test)) "Explain why the margin was chosen, and whether it was set in advance.",
    if (agreement && is.null(found$reliability$fit)) "Give each method's repeatability from another source.",
    "Discuss what the results mean in practice, and say where the data can be had."
  )
  c(
    text_block(
      "The items follow the Guidelines for Reporting Reliability and Agreement Studies (GRRAS; Kottner et al. 2011)",
      if (agreement) " and the checklist for Bland-Altman analyses of Gerke (2020)", "."
    ),
    table_caption("The reporting items that the data supply, and the sections of this report that have them."),
    table_block(data.frame(Item = names(supplied), Section = unname(supplied))),
    table_caption("The reporting items that only the authors can supply."),
    table_block(data.frame(`For the authors` = wanted, check.names = FALSE))
  )
}

readings_title <- function(x) if (inherits(x, "floa")) "Curves" else "Readings"

# Draws the README's picture. Run from the top of the source tree, with agreemix installed.

library(agreemix)
fit <- floa(angle ~ frame | athlete / session / trial, lunge, method = "system", by = "joint")
ggplot2::ggsave("man/figures/limits.png", plot(fit), width = 9, height = 4.8, dpi = 90)

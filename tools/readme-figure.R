# Draws the README's picture, and prints the answer that it quotes. Run from the top of the source tree, with agreemix
# installed.

library(agreemix)
knee <- subset(lunge, joint == "knee")
fit <- floa(angle ~ frame | athlete / session / trial, knee, method = "system", reference = "marker")
fit <- with_units(fit, angle = "deg", frame = "% of cycle")
options(width = 100)
print(fit)
ggplot2::ggsave("man/figures/limits.png", plot(fit), width = 5.5, height = 2.8, dpi = 110)

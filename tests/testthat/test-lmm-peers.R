source(system.file("bench", "models.R", package = "agreemix"), local = TRUE)

# Where the peer stops at a lower peak, there are no estimates to compare. The higher one is a ridge of endless range.
higher_than_peer <- "wheat_spher REML"

for (name in names(peer_models())) {
  test_that(paste(name, "agrees with its peer"), {
    call <- peer_models()[[name]]
    if (call[[1]] == "lmer") skip_if_not_installed("lme4")
    for (reml in c(TRUE, FALSE)) {
      higher <- paste(name, if (reml) "REML" else "ML") %in% higher_than_peer
      expect_warning(ours <- fit_model(call, reml, TRUE), if (higher) "sigma, range" else NA)
      theirs <- fit_model(call, reml, FALSE)
      expect_true(ours$converged)
      expect_equal(attr(logLik(ours), "df"), attr(logLik(theirs), "df"))
      gain <- c(logLik(ours)) - c(logLik(theirs))
      if (higher) {
        expect_gt(gain, 0)
        next
      }
      expect_within(gain, 0, 1e-5)
      expect_within(BIC(ours), BIC(theirs), 1e-4)
      errors <- sqrt(diag(as.matrix(vcov(theirs))))
      # gls() inflates its ML covariance by n / (n - p); lme() and lmer() do not.
      if (call[[1]] == "gls" && !reml) errors <- errors * sqrt(1 - length(errors) / nobs(theirs))
      beta <- if (call[[1]] == "gls") coef(theirs) else fixef(theirs)
      expect_named(fixef(ours), names(beta))
      expect_within((fixef(ours) - beta) / errors, 0, 1e-3)
      expect_within(sqrt(diag(vcov(ours))) / errors, 1, 1e-3)
      expect_within(sigma(ours) / sigma(theirs), 1, 1e-3)
      expect_within((fitted(ours) - fitted(theirs)) / sd(residuals(theirs)), 0, 2e-3)
    }
  })
}

test_that("Satterthwaite's tests equal lmerTest's", {
  skip_on_cran()
  # lmerTest has a partial match of its own.
  withr::local_options(warnPartialMatchAttr = FALSE, warnPartialMatchDollar = FALSE)
  skip_if_not_installed("lmerTest")
  for (name in c(
    "sleep_slopes", "sleep_weights", "penicillin", "cake", "arabidopsis", "dyestuff_zero", "machines_factor"
  )) {
    for (reml in c(TRUE, FALSE)) {
      call <- peer_models()[[name]]
      ours <- fit_model(call, reml, TRUE)
      call[[1]] <- quote(lmerTest::lmer)
      call$REML <- reml
      call$control <- quote(lme4::lmerControl("bobyqa", optCtrl = list(rhoend = 1e-9)))
      theirs <- quietly(eval(call))
      expect_within(coef(summary(ours))[, "df"] / coef(summary(theirs))[, "df"], 1, 1e-3)
      expect_equal(coef(summary(ours)), coef(summary(theirs)), tolerance = 1e-3)
    }
  }
  cake <- lme4::cake[-c(1:8, 50, 100:103), ]
  sums <- list(recipe = "contr.sum")
  model <- angle ~ recipe + temperature + (1 | recipe:replicate)
  expect_equal(
    as.matrix(anova(lmm(model, cake, contrasts = sums), type = "marginal")[-1, ]),
    as.matrix(anova(lmerTest::lmer(model, cake, contrasts = sums))[-(1:2)]),
    tolerance = 1e-3
  )
})

test_that("the four calls of Das (2022, section 4.6.1) run as printed", {
  withr::local_preserve_seed()
  study <- workload("study")
  study$dif <- study$dif - rep(study$dif[study$frame == 0], each = 101)
  dat_eig <- cbind(
    study[1:5], stats::setNames(data.frame(study$B[, -1], study$E), c(paste0("X", 1:12), paste0("X", 1:12, ".1")))
  )
  dat <- dat_eig
  control <- lmeControl(msMaxIter = 5000)
  x <- quote(X1 + X2 + X3 + X4 + X5 + X6 + X7 + X8 + X9 + X10 + X11 + X12)
  e <- quote(X1.1 + X2.1 + X3.1 + X4.1 + X5.1 + X6.1 + X7.1 + X8.1 + X9.1 + X10.1 + X11.1 + X12.1)
  arma <- corARMA(form = ~ frame | sub / ses / rep, p = 2, q = 1)
  fits <- eval(bquote(list(
    lmm(dif ~ (.(x)) - 1,
      random = list(sub = pdSymm(~ (.(x)) - 1)), correlation = corARMA(form = ~ frame | sub, p = 2, q = 1),
      data = dat[dat$ses == 1 & dat$rep == 1, ], control = control
    ),
    lmm(dif ~ .(x) - 1,
      random = list(sub = pdSymm(~ .(x) - 1), ses = pdSymm(~ .(x) - 1), rep = pdSymm(~ .(x) - 1)),
      correlation = arma, data = dat, control = control
    ),
    lmm(dif ~ (.(x)) - 1 + (0 + (.(x)) | sub / ses / rep), data = dat),
    lmm(dif ~ .(x) - 1,
      random = list(sub = pdDiag(~ .(e) - 1), ses = pdDiag(~ .(e) - 1), rep = pdDiag(~ .(e) - 1)),
      correlation = arma, data = dat_eig, control = control
    )
  )))
  table <- do.call(rbind, lapply(fits, glance))
  expect_true(all(table$converged))
  expect_equal(table$df, 13 + c(78 + 3, 3 * 78 + 3, 3 * 78, 3 * 12 + 3))
  expect_gt(table$logLik[2], table$logLik[3])
})

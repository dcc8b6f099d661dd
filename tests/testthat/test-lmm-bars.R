bar_labels <- function(formula) {
  vapply(read_bars(formula)$terms, function(term) paste(deparse1(term$formula[[2]]), "|", term$level), "")
}

test_that("bars expand as lme4's do", {
  skip_if_not_installed("lme4")
  for (formula in c(y ~ x + (1 | a / b / c), y ~ (x * w || a) + (0 + x | a:b), y ~ ((1 | a)) + offset(z) + I(u | v))) {
    # lme4 2 warns that the function has moved.
    theirs <- gsub("[()]", "", vapply(suppressWarnings(lme4::findbars(formula)), deparse1, ""))
    expect_equal(bar_labels(formula), setdiff(theirs, "u | v"))
  }
  expect_equal(read_bars(y ~ x + (1 | a) - 1)$fixed, y ~ x - 1, ignore_attr = TRUE)
  expect_signals(read_bars(y ~ (1 | a) - 1 + x), "warning_formula", "added, not removed")
  expect_equal(bar_labels(y ~ (1 | a * b)), c("1 | a", "1 | b", "1 | a:b"))
})

test_that("lme4's option makes a double bar diagonal", {
  withr::local_options(lme4.doublevert.default = "diag_special")
  expect_equal(vapply(read_bars(y ~ (f || a))$terms, `[[`, "", "pattern"), "diagonal")
})

test_that("cs() and ar1() reach the peak of the dense likelihood", {
  for (seed in 1:3) {
    data <- with_seed(seed, {
      data <- expand.grid(visit = factor(1:4), trial = 1:2, id = 1:20)
      effects <- apply(matrix(rnorm(80), 4), 2, cumsum) * if (seed == 3) c(0, 0.1, 0, 1) else 1
      transform(data, y = effects[cbind(as.integer(visit), id)] + rt(160, 6))
    })
    y <- matrix(data$y, 8)
    z <- rbind(diag(4), diag(4))
    for (wrapper in c("cs", "ar1")) {
      for (hom in c(FALSE, TRUE)) {
        fit <- quietly(lmm(eval(bquote(y ~ .(as.name(wrapper))(0 + visit | id, hom = .(hom)))), data, REML = FALSE))
        deviance <- function(p) {
          lags <- abs(outer(1:4, 1:4, `-`))
          psi <- p[2]^(if (wrapper == "cs") lags > 0 else lags) * tcrossprod(rep_len(p[-(1:2)], 4))
          v <- z %*% psi %*% t(z) + diag(p[1]^2, 8)
          errors <- y - sum(solve(v, rowMeans(y))) / sum(solve(v))
          20 * c(determinant(v)$modulus) + sum(errors * solve(v, errors)) + 160 * log(2 * pi)
        }
        sds <- if (hom) 1 else 4
        best <- nlminb(c(1, 0.3, rep(1, sds)), deviance,
          lower = c(0.1, if (wrapper == "cs") -1 / 3 else -1, rep(0, sds)), upper = c(9, 1, rep(9, sds))
        )
        expect_true(fit$converged)
        expect_lt(stats::deviance(fit), best$objective + 1e-3)
        found <- VarCorr(fit)[[1]]
        rho <- attr(found, "correlation")[3, 4]
        if (seed < 3) expect_within(deviance(c(sigma(fit), rho, attr(found, "stddev"))), stats::deviance(fit), 1e-6)
        expect_equal(attr(logLik(fit), "df"), 3 + sds)
      }
    }
  }
})

test_that("cs(), ar1() and diag() give the likelihoods and the degrees of freedom of lme4 2.1-0", {
  skip_if_not_installed("lme4")
  first <- transform(subset(lme4::sleepstudy, Days < 6), day = factor(Days))
  data <- rbind(first, transform(first, Reaction = Reaction + 15 * sin(seq_along(Days)^2)))
  formulas <- list(
    Reaction ~ Days + cs(0 + day | Subject), Reaction ~ Days + cs(0 + day | Subject, hom = TRUE),
    Reaction ~ Days + ar1(0 + day | Subject), Reaction ~ Days + ar1(0 + day | Subject, hom = FALSE),
    Reaction ~ Days + diag(Days | Subject)
  )
  found <- lapply(formulas, function(formula) logLik(lmm(formula, data)))
  expect_within(unlist(found), c(-911.367936, -917.433294, -896.223807, -892.588473, -958.133923), 1e-5)
  expect_equal(vapply(found, attr, 0, "df"), c(10, 5, 5, 10, 5))
})

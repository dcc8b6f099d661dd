# Models on nlme's and lme4's own data, as their users would write them. The tests fit each beside
# its peer, and inst/bench/peers.R times them. Source this file.

peer_models <- function() {
  alist(
    # lme4's spelling
    dyestuff = lmer(Yield ~ 1 + (1 | Batch), lme4::Dyestuff),
    dyestuff_zero = lmer(Yield ~ (1 | Batch), lme4::Dyestuff2),
    sleep_slopes = lmer(Reaction ~ Days + (Days | Subject), lme4::sleepstudy),
    sleep_independent = lmer(Reaction ~ Days + (Days || Subject), lme4::sleepstudy),
    sleep_weights = lmer(Reaction ~ Days + (1 | Subject), lme4::sleepstudy, weights = 1 / (1 + Days)),
    sleep_offset = lmer(Reaction ~ offset(10 * Days) + (0 + Days | Subject), lme4::sleepstudy),
    sleep_splines = lmer(Reaction ~ splines::bs(Days, 4) + (splines::ns(Days, 2) | Subject), lme4::sleepstudy),
    sleep_crossed = lmer(Reaction ~ Days + (Days | Subject) + (1 | Days), lme4::sleepstudy),
    pastes = lmer(strength ~ (1 | batch / cask), lme4::Pastes),
    penicillin = lmer(diameter ~ (1 | plate) + (1 | sample), lme4::Penicillin),
    cake = lmer(angle ~ recipe * temperature + (1 | recipe:replicate), lme4::cake),
    cake_aliased = lmer(angle ~ temp + temperature + (1 | replicate / recipe), lme4::cake),
    machines_crossed = lmer(score ~ (1 | Worker) + (1 | Machine) + (1 | Worker:Machine), nlme::Machines),
    machines_factor = lmer(score ~ Machine + (0 + Machine | Worker), nlme::Machines),
    arabidopsis = lmer(log1p(total.fruits) ~ amd + (1 | reg / popu / gen), lme4::Arabidopsis, subset = nutrient == 8),
    # Covariance patterns
    rail = lme(travel ~ 1, nlme::Rail, random = ~ 1 | Rail),
    orthodont_default = lme(distance ~ age, nlme::Orthodont),
    orthodont_symm = lme(distance ~ Sex * I(age - 11), nlme::Orthodont, random = pdSymm(~ I(age - 11))),
    orthodont_chol = lme(
      fixed = distance ~ poly(age, 2), data = nlme::Orthodont, random = list(Subject = pdLogChol(~age))
    ),
    orthodont_diag = lme(distance ~ age, nlme::Orthodont, random = pdDiag(~age), subset = Sex == "Female"),
    stool = lme(effort ~ Type, nlme::ergoStool, random = ~1, contrasts = list(Type = "contr.sum")),
    pixel = lme(pixel ~ day + I(day^2), nlme::Pixel, random = list(Dog = ~day, Side = ~1)),
    oxide = lme(Thickness ~ Source, nlme::Oxide, random = ~ 1 | Lot / Wafer),
    oats_compound = lme(yield ~ nitro, nlme::Oats, random = list(Block = pdCompSymm(~ Variety - 1))),
    oats_blocked = lme(
      yield ~ nitro, nlme::Oats,
      random = list(Block = pdBlocked(list(pdIdent(~1), pdIdent(~ Variety - 1))))
    ),
    machines_identity = lme(score ~ Machine, nlme::Machines, random = list(Worker = pdIdent(~ Machine - 1))),
    assay = lme(logDens ~ sample * dilut, nlme::Assay,
      random = pdBlocked(list(pdIdent(~1), pdIdent(~ sample - 1), pdIdent(~ dilut - 1)))
    ),
    # Correlation
    ovary_ar1 = lme(
      follicles ~ sin(2 * pi * Time), nlme::Ovary,
      random = pdDiag(~ sin(2 * pi * Time)), correlation = corAR1()
    ),
    ovary_fixed = lme(
      follicles ~ sin(2 * pi * Time), nlme::Ovary,
      random = ~1, correlation = corAR1(0.4, fixed = TRUE)
    ),
    ovary_ma2 = lme(follicles ~ sin(2 * pi * Time), nlme::Ovary, random = ~1, correlation = corARMA(q = 2)),
    ovary_arma = lme(
      follicles ~ cos(2 * pi * Time), nlme::Ovary,
      random = ~1, correlation = corARMA(c(0.7, -0.2), p = 1, q = 1)
    ),
    ovary_arma21 = lme(follicles ~ sin(2 * pi * Time), nlme::Ovary, random = ~1, correlation = corARMA(p = 2, q = 1)),
    ovary_car1 = lme(follicles ~ sin(2 * pi * Time), nlme::Ovary, random = ~1, correlation = corCAR1(form = ~Time)),
    orthodont_lag2 = lme(distance ~ age, nlme::Orthodont, random = ~ 0 + age, correlation = corAR1(0.5, form = ~age)),
    orthodont_compound = lme(distance ~ age, nlme::Orthodont, random = ~ 0 + age, correlation = corCompSymm()),
    oats_inner = lme(
      yield ~ nitro, nlme::Oats,
      random = ~ 1 | Block, correlation = corCompSymm(form = ~ 1 | Block / Variety)
    ),
    weight_exp = lme(weight ~ Time * Diet, nlme::BodyWeight, random = ~Time, correlation = corExp(form = ~Time)),
    weight_nugget = lme(
      weight ~ Time, nlme::BodyWeight,
      random = ~1, correlation = corExp(c(20, 0.2), ~Time, nugget = TRUE)
    ),
    weight_gaus = lme(weight ~ Time * Diet, nlme::BodyWeight, random = ~Time, correlation = corGaus(form = ~Time)),
    weight_gaus_nugget = lme(
      weight ~ Time, nlme::BodyWeight,
      random = ~1, correlation = corGaus(form = ~Time, nugget = TRUE)
    ),
    weight_lin = lme(weight ~ Time * Diet, nlme::BodyWeight, random = ~Time, correlation = corLin(form = ~Time)),
    weight_ratio = lme(weight ~ Time * Diet, nlme::BodyWeight, random = ~Time, correlation = corRatio(form = ~Time)),
    weight_spher = lme(weight ~ Time * Diet, nlme::BodyWeight, random = ~Time, correlation = corSpher(form = ~Time)),
    # Variance functions
    orthodont_fixed = lme(distance ~ age, nlme::Orthodont, random = ~1, weights = ~age),
    orthodont_ident = lme(distance ~ age * Sex, nlme::Orthodont, random = ~age, weights = varIdent(form = ~ 1 | Sex)),
    weight_ident_fixed = lme(
      weight ~ Time, nlme::BodyWeight,
      random = ~Time, weights = varIdent(form = ~ 1 | Diet, fixed = c(`2` = 2))
    ),
    weight_fitted = lme(weight ~ Time * Diet, nlme::BodyWeight, random = ~Time, weights = varPower()),
    weight_fitted_exp = lme(
      weight ~ Time * Diet, nlme::BodyWeight,
      random = ~Time, weights = varExp(), correlation = corCAR1(form = ~Time)
    ),
    weight_exp_strata = lme(weight ~ Time, nlme::BodyWeight, random = ~Time, weights = varExp(form = ~ Time | Diet)),
    dialyzer_power = lme(
      rate ~ poly(pressure, 3) * QB, nlme::Dialyzer,
      random = ~pressure, weights = varPower(form = ~ pressure | QB)
    ),
    dialyzer_constant = lme(
      rate ~ poly(pressure, 4), nlme::Dialyzer,
      random = ~1, weights = varConstPower(form = ~pressure)
    ),
    orthodont_combined = lme(distance ~ age, nlme::Orthodont,
      random = ~1,
      weights = varComb(varIdent(form = ~ 1 | Sex), varExp(form = ~age), varPower(form = ~age, fixed = 0.5))
    ),
    # No random effects
    plain = gls(distance ~ age * Sex, nlme::Orthodont),
    orthodont_general = gls(
      distance ~ Sex * age, nlme::Orthodont,
      correlation = corSymm(form = ~ 1 | Subject),
      weights = varIdent(form = ~ 1 | age)
    ),
    dialyzer_serial = gls(
      rate ~ poly(pressure, 4) * QB, nlme::Dialyzer,
      correlation = corAR1(form = ~ 1 | Subject),
      weights = varPower(form = ~pressure)
    ),
    wheat_spher = gls(
      yield ~ 1, nlme::Wheat2,
      correlation = corSpher(c(28, 0.2), ~ latitude + longitude, nugget = TRUE)
    ),
    wheat_ratio = gls(
      yield ~ variety, nlme::Wheat2,
      correlation = corRatio(c(12.5, 0.2), ~ latitude + longitude, nugget = TRUE)
    ),
    wheat_lin = gls(
      yield ~ 1, nlme::Wheat2,
      correlation = corLin(form = ~ latitude | Block, nugget = TRUE), subset = longitude == 12
    ),
    wheat_manhattan = gls(
      yield ~ 1, nlme::Wheat2,
      correlation = corExp(form = ~ latitude + longitude | Block, metric = "manhattan")
    )
  )
}

# Fits one of those calls as it stands, or with its function's name changed to lmm().
fit_model <- function(call, reml, ours) {
  peer <- as.character(call[[1]])
  if (peer == "lmer") call$REML <- reml else call$method <- if (reml) "REML" else "ML"
  call[[1]] <- if (ours) {
    quote(agreemix::lmm)
  } else {
    call("::", as.name(if (peer == "lmer") "lme4" else "nlme"), call[[1]])
  }
  # gls() ignores the groups of grouped data, where lme() takes them for its random effects.
  if (peer == "gls") call[[3]] <- call("as.data.frame", call[[3]])
  suppressMessages(eval(call, new.env(parent = asNamespace("nlme"))))
}

# The works that a methods paragraph can cite, each under a pattern that finds its citation.
works <- c(
  "Barber et al. 2021" = paste(
    "Barber, Cand\u00e8s, Ramdas and Tibshirani (2021). Predictive inference with the jackknife+.",
    "The Annals of Statistics, 49(1), 486-507. https://doi.org/10.1214/20-AOS1965"
  ),
  "Bland and Altman 1999" = paste(
    "Bland and Altman (1999). Measuring agreement in method comparison studies.",
    "Statistical Methods in Medical Research, 8(2), 135-160. https://doi.org/10.1177/096228029900800204"
  ),
  "Brennan and Prediger 1981" = paste(
    "Brennan and Prediger (1981). Coefficient kappa: some uses, misuses, and alternatives.",
    "Educational and Psychological Measurement, 41(3), 687-699."
  ),
  "Cohen 1960" = paste(
    "Cohen (1960). A coefficient of agreement for nominal scales.",
    "Educational and Psychological Measurement, 20(1), 37-46."
  ),
  "Conger 1980" = paste(
    "Conger (1980). Integration and generalization of kappas for multiple raters.",
    "Psychological Bulletin, 88(2), 322-328."
  ),
  "Cui et al. 2022" = paste(
    "Cui, Leroux, Smirnova and Crainiceanu (2022). Fast univariate inference for longitudinal functional models.",
    "Journal of Computational and Graphical Statistics, 31(1), 219-230. https://doi.org/10.1080/10618600.2021.1950006"
  ),
  "Das .?2022" = paste(
    "Das (2022). Extending the Linear Mixed Modelling Framework for Method Comparison Studies involving",
    "Functional Responses with Applications in Elite Sports. PhD thesis, University of Galway."
  ),
  "Efron and Tibshirani 1993" = "Efron and Tibshirani (1993). An Introduction to the Bootstrap. Chapman and Hall.",
  "Eilers 2003" = paste(
    "Eilers (2003). A perfect smoother. Analytical Chemistry, 75(14), 3631-3636. https://doi.org/10.1021/ac034173t"
  ),
  "Fan and Zhang 2000" = paste(
    "Fan and Zhang (2000). Two-step estimation of functional linear models with applications to longitudinal data.",
    "Journal of the Royal Statistical Society B, 62(2), 303-322. https://doi.org/10.1111/1467-9868.00233"
  ),
  "Ferrari et al. .?2010" = paste(
    "Ferrari, Cutti and Cappello (2010). A new formulation of the coefficient of multiple correlation to assess the",
    "similarity of waveforms measured synchronously by different motion analysis protocols.",
    "Gait and Posture, 31(4), 540-542."
  ),
  "Fleiss 1971" = paste(
    "Fleiss (1971). Measuring nominal scale agreement among many raters.", "Psychological Bulletin, 76(5), 378-382."
  ),
  "Gerke .?2020" = paste(
    "Gerke (2020). Reporting standards for a Bland-Altman agreement analysis: a review of methodological reviews.",
    "Diagnostics, 10(5), 334."
  ),
  "Gunning et al. 2024" = paste(
    "Gunning, Golovkine, Simpkin, Burke, Dillon, Gore, Moran, O'Connor, Whyte and Bargary (2024).",
    "Analysing kinematic data from recreational runners using functional data analysis. arXiv:2408.08200."
  ),
  "Gwet 2008" = paste(
    "Gwet (2008). Computing inter-rater reliability and its variance in the presence of high agreement.",
    "British Journal of Mathematical and Statistical Psychology, 61(1), 29-48."
  ),
  "Hoffman and Kringle 2005" = paste(
    "Hoffman and Kringle (2005). Two-sided tolerance intervals for balanced and unbalanced random effects models.",
    "Journal of Biopharmaceutical Statistics, 15(2), 283-293. https://doi.org/10.1081/BIP-200048826"
  ),
  "Hsu 1984" = paste(
    "Hsu (1984). Constrained simultaneous confidence intervals for multiple comparisons with the best.",
    "The Annals of Statistics, 12(3), 1136-1144. https://doi.org/10.1214/aos/1176346732"
  ),
  "Kottner et al. 2011" = paste(
    "Kottner, Audig\u00e9, Brorson and others (2011). Guidelines for Reporting Reliability and Agreement Studies",
    "(GRRAS) were proposed. Journal of Clinical Epidemiology, 64(1), 96-106."
  ),
  "Krippendorff 2004" =
    "Krippendorff (2004). Content Analysis: An Introduction to Its Methodology (2nd ed.). Sage.",
  "Lin 1989" = paste(
    "Lin (1989). A concordance correlation coefficient to evaluate reproducibility.",
    "Biometrics, 45(1), 255-268. https://doi.org/10.2307/2532051"
  ),
  "Olsen et al. 2013" = paste(
    "Olsen, Pfau and Ritz (2013). Functional limits of agreement applied as a novel method comparison tool for",
    "accuracy and precision of inertial measurement unit derived displacement of the distal limb in horses.",
    "Journal of Biomechanics, 46(13), 2320-2325."
  ),
  "islien et al. 2012" = paste(
    "R\u00f8islien, Rennie and Skaaret (2012). Functional limits of agreement: a method for assessing agreement",
    "between measurements of gait curves. Gait & Posture, 36(3), 495-499."
  ),
  "Satterthwaite .?1946" = paste(
    "Satterthwaite (1946). An approximate distribution of estimates of variance components.",
    "Biometrics Bulletin, 2(6), 110-114."
  ),
  "Shi 2018" = paste(
    "Shi (2018). Statistical Methods for Measuring Agreement Involving Longitudinal Data.",
    "PhD thesis, University of Illinois at Chicago."
  ),
  "Shrout and Fleiss .?1979" = paste(
    "Shrout and Fleiss (1979). Intraclass correlations: uses in assessing rater reliability.",
    "Psychological Bulletin, 86(2), 420-428. https://doi.org/10.1037/0033-2909.86.2.420"
  ),
  "Smyth 2004" = paste(
    "Smyth (2004). Linear models and empirical Bayes methods for assessing differential expression in microarray",
    "experiments. Statistical Applications in Genetics and Molecular Biology, 3(1), article 3.",
    "https://doi.org/10.2202/1544-6115.1027"
  ),
  "Telschow and Schwartzman 2022" = paste(
    "Telschow and Schwartzman (2022). Simultaneous confidence bands for functional data using the Gaussian kinematic",
    "formula. Journal of Statistical Planning and Inference, 216, 70-94. https://doi.org/10.1016/j.jspi.2021.05.008"
  ),
  "Tian and Cappelleri .?2004" = paste(
    "Tian and Cappelleri (2004). A new approach for interval estimation and hypothesis testing of a certain intraclass",
    "correlation coefficient: the generalized variable method. Statistics in Medicine, 23(13), 2125-2135.",
    "https://doi.org/10.1002/sim.1782"
  ),
  "Weerahandi 1993" = paste(
    "Weerahandi (1993). Generalized confidence intervals.",
    "Journal of the American Statistical Association, 88(423), 899-905."
  ),
  "Weir 2005" = paste(
    "Weir (2005). Quantifying test-retest reliability using the intraclass correlation coefficient and the SEM.",
    "Journal of Strength and Conditioning Research, 19(1), 231-240."
  ),
  "Yue, Jang and Manatunga 2024" = paste(
    "Yue, Jang and Manatunga (2024). Assessing intra- and inter-method agreement of functional data.",
    "Statistical Methods in Medical Research. https://doi.org/10.1177/09622802231219862"
  ),
  "Zou 2013" = paste(
    "Zou (2013). Confidence interval estimation for the Bland-Altman limits of agreement with multiple",
    "observations per individual. Statistical Methods in Medical Research, 22(6), 630-642.",
    "https://doi.org/10.1177/0962280211402548"
  )
)

cited_works <- function(text) {
  unname(works[vapply(names(works), function(pattern) any(grepl(pattern, text, useBytes = TRUE)), NA)])
}

# The same entries for a help page, from roxygen's inline code.
help_references <- function(...) {
  entries <- cited_works(c(...))
  stopifnot(length(entries) == ...length())
  paste(sub("https://doi.org/(\\S+)", "\\\\doi{\\1}", entries), collapse = "\n\n")
}

template:
  bootstrap: 5

reference:
  - title: Files and preparation
    contents:
      - read_curves
      - synchronise
      - cut_cycles
      - pair_nearest
      - prepared
      - normalise_time
      - register_curves
      - curve_features
      - check_study
      - check_alignment
  - title: Agreement of curves
    contents:
      - floa
      - summary.floa
      - confint.floa
      - plot.floa
      - tidy.floa
      - subject_curves
  - title: Agreement of single measurements
    contents:
      - loa
      - summary.agreemix_loa
      - confint.agreemix_loa
      - plot.agreemix_loa
      - tidy.agreemix_loa
      - deming
      - predict.agreemix_line
      - roy_test
  - title: Using limits of agreement
    contents:
      - limits
      - error_measures
      - overview
      - variance_shares
      - agreement_test
      - check_coverage
      - outlying
      - recalibrate
      - plan_study
  - title: Decisions
    contents:
      - compare_agreement
      - detect_change
  - title: Reliability and concordance
    contents:
      - icc
      - indices
      - ccc
      - confint.agreemix_ccc
      - ccc-parameters
      - sinha_dutta_test
      - missing_patterns
      - cohen_kappa
  - title: Reliability and concordance of curves
    contents:
      - ficc
      - curve-indices
      - curve_components
      - permutation_test
  - title: Reliability against time lag
    contents:
      - lag_reliability
      - explore_profiles
      - fp_search
  - title: Functional mixed models
    contents:
      - fmm
      - confint.fmm
      - predict.fmm
      - plot.fmm
  - title: Linear mixed models
    contents:
      - lmm
      - lmm_control
      - lmm-estimates
      - lmm-inference
      - anova.agreemix_lmm
      - lmm-predictions
      - lmm-diagnostics
  - title: Reports
    contents:
      - agreement_report
      - methods_paragraph
      - with_units
      - knitting
  - title: Data and general topics
    contents:
      - lunge
      - simulate_curves
      - results
      - dropped_rows
      - resampling
      - agreemix-package
      - reexports

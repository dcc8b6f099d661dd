# The terms of reliability, concordance and error: the `label` on plots, the `link` on whose scale an interval is
# symmetric, the `unit`, the `least` value that a bootstrap's interval may have, and the `meaning` for a report.
# On the ratio scale an `sd` or a `variance` is that of the logs, and a `change` is a ratio.
index_terms <- utils::read.table(header = TRUE, row.names = 1, text = "
  term           label                  link     unit     least meaning
  icc            ICC                    atanh    none     0     'intraclass correlation'
  ICC2           ICC2                   atanh    none     0     NA
  ICC3           ICC3                   atanh    none     0     NA
  intra_icc      'Intra-rater ICC'      atanh    none     0     NA
  icc_with_noise 'ICC with noise'       atanh    none     0     'the same before white noise is smoothed out'
  integrated_icc 'Integrated ICC'       atanh    none     0     NA
  sem            SEM                    log      sd       0     'standard error of measurement'
  integrated_sem 'Integrated SEM'       log      sd       0     NA
  mdc            MDC                    log      change   0     'minimal detectable change'
  repeatability  Repeatability          log      change   0     NA
  cv             CV                     log      none     0     'coefficient of variation'
  cmc            CMC                    atanh    none     0     'coefficient of multiple correlation'
  distance       distance               log      none     0     NA
  similarity     similarity             atanh    none     -1    NA
  total_ccc      'Total CCC'            atanh    none     -1    'concordance correlation of single readings'
  inter_ccc      'CCC of true values'   atanh    none     -1    'concordance correlation of means of many repeats'
  intra_ccc      'CCC of repeats'       atanh    none     -1    \"concordance of one method's repeats\"
  precision      Precision              atanh    none     -1    'correlation between the methods'
  accuracy       Accuracy               logit    none     0     'closeness of their means and spreads, at best 1'
  scale_shift    'Scale shift'          log      none     0     NA
  location_shift 'Location shift'       identity none     -Inf  NA
  msd            MSD                    log      variance 0     'mean squared difference'
  tdi            TDI                    log      change   0     'total deviation index'
  cp             'Coverage probability' logit    none     0     NA
  total_sd       'Total SD'             log      sd       0     NA
  total_cv       'Total CV'             log      none     0     NA
  level_sd       'SD of the level'      log      sd       0     NA
  level_cv       'CV of the level'      log      none     0     NA
  total_ccc_with_noise 'Total CCC with noise' atanh none  -1    'the same before white noise is smoothed out'
  specific_agreement 'Specific agreement' identity none   0     NA
  sensitivity    Sensitivity            identity none     0     NA
  specificity    Specificity            identity none     0     NA
  bias           Bias                   identity sd       -Inf  NA
  rmse           RMSE                   log      sd       0     NA
  mae            MAE                    log      sd       0     'mean absolute difference'
  centred_rmse   'Centred RMSE'         log      sd       0     'the RMSE with the mean difference removed'
  nrmse          'RMSE / range'         log      none     0     NA
  correlation    Correlation            atanh    none     -1    NA
  gain           Gain                   identity none     -Inf  NA
  offset         Offset                 identity sd       -Inf  NA
  lag            Lag                    identity none     -Inf  NA
  mard           'MARD (%)'             log      none     0     'mean absolute difference relative to the reference'
  within         'Share within'         logit    none     0     NA
  offset_share   'Due to offset'        logit    none     0     NA
  gain_share     'Due to gain'          logit    none     0     NA
  timing_share   'Due to timing'        logit    none     0     NA
  rest_share     'Other error'          logit    none     0     NA
")

# NA for other terms.
term_facts <- function(terms, fact) index_terms[[fact]][match(terms, rownames(index_terms))]

# From the scale of the analysis to the one that users read.
changes_from_scale <- function(table, study) {
  changes <- term_facts(table$term, "unit") %in% "change"
  for (column in intersect(c("estimate", "conf.low", "conf.high"), names(table))) {
    table[[column]][changes] <- from_scale(table[[column]][changes], study)
  }
  table
}

// Repeats a functional analysis on a replicate of its study.
#ifndef AGREEMIX_CURVES_REFIT_H
#define AGREEMIX_CURVES_REFIT_H

#include <string>

#include "curves/eigenbasis.h"
#include "resample/schemes.h"

namespace agreemix {

struct CurveRecipe {
  std::string engine;  // "lmm", "pointwise" or "fda"
  Indices frame;       // each original row's place among the distinct times
  Vector grid;         // the times to report
  double penalty = 0;  // for "fda", if it is stated

  // For "lmm":
  Matrix grid_span;  // the splines on the grid
  bool eigenbasis = false;
  bool analyse = false;  // whether to add the analysis of variance, for curves on the grid
  Indices used_df;       // see analyse_strata()
  EigenbasisRule rule;
  std::vector<VarianceTerm> grid_weights;  // on the grid, once for each case to average over
  Vector case_shares;
};

// Blocks with a row for each time of the grid: the k `coefficients`, their k by k
// `coefficient_covariance`, each level's `variances` with the residual in the last, and if asked
// the strata's `components` and the `mean_variance`. The eigenbasis is estimated afresh. Throws
// std::domain_error if the fit fails.
Blocks refit_curves(Resampled replicate, const CurveRecipe& recipe, const Control& control);

}  // namespace agreemix

#endif

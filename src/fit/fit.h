// The engine's entry point: a problem in, estimates in the problem's own units out.
#ifndef AGREEMIX_FIT_FIT_H
#define AGREEMIX_FIT_FIT_H

#include <memory>
#include <optional>
#include <vector>

#include "core/blocks.h"
#include "engine/problem.h"
#include "optimise/search.h"
#include "optimise/units.h"

namespace agreemix {

struct Fit {
  Vector beta;  // zero where aliased
  Matrix beta_covariance;
  Indices aliased;
  Variances variances;
  std::optional<Variances> alternative;  // if asked for; see point_on_ridge()
  std::vector<Matrix> effects;           // by term: the BLUPs, with a column for each group
  Vector residuals;                      // given all the effects
  Vector normalised;                     // the same, whitened and with unit variance
  Vector leverage;                       // if asked for; see Likelihood::leverage()
  double log_likelihood = 0;             // NaN if the fixed effects fit exactly
  int parameters = 0;
  bool noise_free = false;  // the residual variance is zero, or at its floor
  Verdict verdict;
  int evaluations = 0;
  double operations = 0;  // of the search, in floating point
};

// Keeps references to both. Where it can, it pools the subjects.
std::unique_ptr<Likelihood> make_likelihood(const Problem& problem, const Design& design);

// Throws std::domain_error if the data cannot support the model.
Fit fit_model(const Problem& problem, const Control& control,
              const std::optional<Variances>& start = std::nullopt);

// What a fit of nested effects lacks if its subjects stayed pooled.
struct Predictions {
  std::vector<Matrix> effects;
  Vector residuals;
};
Predictions predict_subjects(const Problem& problem, const Variances& variances);

// For a replicate: `beta`, `beta_covariance`, and the `variances` as flatten() lays them out.
// Throws std::domain_error unless the fit converges.
Blocks refit_model(const Problem& problem, Control control, const Variances& start);

// The deviance and its gradient as the optimiser sees them, at coordinates x around `centre`.
// An empty x stands for the centre. For checking the gradient.
struct Probe {
  double deviance = 0;
  Vector gradient;
};
Probe probe_deviance(const Problem& problem, const Variances& centre, Vector x);

}  // namespace agreemix

#endif

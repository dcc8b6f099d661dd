// The engine's entry point: a problem in, estimates in the problem's own units out.
#ifndef AGREEMIX_ENGINE_FIT_H
#define AGREEMIX_ENGINE_FIT_H

#include <optional>
#include <vector>

#include "engine/problem.h"
#include "optimise/search.h"

namespace agreemix {

struct Variances {
  std::vector<Matrix> covariances;  // by term
  double residual = 0;
  Vector correlation;  // natural parameters
};

struct Fit {
  Vector beta;  // zero where aliased
  Matrix beta_covariance;
  Indices aliased;
  Variances variances;
  std::vector<Matrix> effects;  // by term: the BLUPs, with a column for each group
  Vector residuals;             // given all the effects
  Vector normalised;            // the same, whitened and with unit variance
  double log_likelihood = 0;    // NaN if the fixed effects fit exactly
  int parameters = 0;
  bool noise_free = false;  // the residual variance is zero, or at its floor
  Verdict verdict;
  int evaluations = 0;
};

// Throws std::domain_error if the data cannot support the model.
Fit fit_model(const Problem& problem, const Control& control,
              const std::optional<Variances>& start = std::nullopt);

// The deviance and its gradient as the optimiser sees them, at coordinates x around `centre`.
// An empty x stands for the centre. For checking the gradient.
struct Probe {
  double deviance = 0;
  Vector gradient;
};
Probe probe_deviance(const Problem& problem, const Variances& centre, Vector x);

// Pooled autocorrelations of rows 1, ..., lags apart inside the leaves.
Vector row_autocorrelation(const Nesting& nesting, const Vector& values, int lags);

}  // namespace agreemix

#endif

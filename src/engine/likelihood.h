// The deviance (-2 log-likelihood) and its gradient, in working units.
#ifndef AGREEMIX_ENGINE_LIKELIHOOD_H
#define AGREEMIX_ENGINE_LIKELIHOOD_H

#include <vector>

#include "engine/leaves.h"
#include "engine/pooling.h"

namespace agreemix {

struct Evaluation {
  double deviance = 0;  // infinite if the point failed numerically
  double rounding = 0;  // the size of its rounding error
  std::vector<Score> terms;
  Vector residual_gradient;
  double variance_ratio = 1;  // by which the residuals' squares ask the variance to change
};

class Likelihood {
 public:
  // Keeps references to the problem and the design.
  Likelihood(const Problem& problem, const Design& design, Subjects subjects);

  // `factors` holds a square root of each term's covariance.
  Evaluation evaluate(const std::vector<Matrix>& factors, const Vector& residual);

  // The first residual parameter is the log of the variance's excess over its floor; the others are
  // those of R. Nothing is profiled out: absolute covariances barely move with the residual
  // parameters, whereas covariances relative to the residual variance move a great deal.
  double variance(const Vector& residual) const;
  double variance_parameter(double variance) const;

  const Design& design() const { return design_; }
  const Leaves& leaves() const { return leaves_; }
  bool pooled() const { return subjects_.pooled; }
  int evaluations() const { return evaluations_; }

  // The rest describe the last point evaluated.
  const Vector& beta() const { return beta_; }
  const Matrix& beta_covariance() const { return beta_covariance_; }
  Matrix effects(int term) const;  // a column for each group
  Vector residuals() const { return leaves_.residuals(levels_.back()); }
  Vector leverage(const Vector& residual) const {
    return leaves_.leverage(variance(residual), levels_.back());
  }

 private:
  double upward(const Vector& residual);
  double solve_fixed_effects();
  Score score(const WorkingTerm& term, double rounding) const;

  const Design& design_;
  bool reml_;
  double floor_;
  Subjects subjects_;
  const Nesting& nesting_;
  Leaves leaves_;
  std::vector<Level> levels_;
  std::vector<Matrix> factors_;  // by level
  Matrix covariates_;            // of the fixed effects, by outermost node
  std::vector<Matrix> moments_;  // their outer products, by outermost shape
  Vector beta_;
  Matrix beta_covariance_;
  int evaluations_ = 0;
};

}  // namespace agreemix

#endif

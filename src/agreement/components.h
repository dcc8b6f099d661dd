// The variance components of which every limit, ICC and CCC is a function, for numbers and for
// curves. See new_estimates() in R/components-estimates.R.
#ifndef AGREEMIX_AGREEMENT_COMPONENTS_H
#define AGREEMIX_AGREEMENT_COMPONENTS_H

#include <vector>

#include "core/linalg.h"

namespace agreemix {

// A row for each point, such as a time, and a column for each draw: the estimate, or a replicate.
// What is unknown is NaN.
using Values = Eigen::ArrayXXd;

struct Effect {
  Values value;
  Values variance;
  int stratum = 0;  // the level whose degrees of freedom apply
};

struct VarianceComponents {
  int methods = 1;              // differences count as one
  std::vector<Effect> effects;  // the methods' means one below another, and then any covariates
  // Parts that add up to the covariance, outermost first. Each has the points of one pair of
  // methods after another, with the first method changing fastest.
  std::vector<Values> levels;
  Values df;       // a column for each level
  Vector weights;  // of the points, if they are to be averaged over

  // Empty unless intervals are to be widened by a jackknife: by how much the variance of the SD
  // exceeds that of normal data, the same for an upper bound, and how the SD correlates with the
  // mean.
  Values excess;
  Values upper_excess;
  Values correlation;

  Index points() const { return levels.front().rows() / methods / methods; }
  Index draws() const { return levels.front().cols(); }
  Values mean(int method) const;
  // Summed over the levels from `first` to just before `end`.
  Values covariance(int one, int other, int first, int end) const;
  Values total(int method = 0) const { return covariance(method, method, 0, count(levels)); }
};

// NaN stays NaN.
Values clamp(const Values& values, double least, double most);
Values at_least(const Values& values, double least);

// One row, over the points whose values are finite.
Values weighted_average(const Values& values, const Vector& weights);

// Of the values that are not NaN, with straight lines between the order statistics.
double sample_quantile(const Matrix& values, double share);

}  // namespace agreemix

#endif

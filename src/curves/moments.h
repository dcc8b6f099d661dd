// Moment estimates of the covariances at each level of nested, multivariate data.
//
// The cross-products of each stratum (see strata.h) are set equal to their expectations. Those are
// worked out for each pair of variables from the groups that have both, so the estimates are
// unbiased however the design is unbalanced and wherever values are missing by chance.
#ifndef AGREEMIX_CURVES_MOMENTS_H
#define AGREEMIX_CURVES_MOMENTS_H

#include <vector>

#include "engine/problem.h"

namespace agreemix {

class NestedMoments {
 public:
  // `values` has a row for each variable and a column for each leaf, with NaN where it is absent.
  // With `blocks` of 0, every two variables are paired and a covariance is square. Otherwise the
  // rows are that many equal blocks, and only variables at the same place in their blocks are
  // paired: a covariance then has a row for each place, and a column for each two blocks.
  // If the values are residuals, `used_df` counts what covariates have used at each level.
  NestedMoments(Matrix values, const Nesting& nesting, int blocks = 0, const Indices& used_df = {});

  // Of each variable's mean squares, with a column for each level.
  const Matrix& freedom() const { return freedom_; }

  // A level's group means about their parents', as in strata.h.
  const Matrix& deviations(int level) const { return deviations_[level]; }

  // `copies` says how often each subject counts. What the data do not determine is NaN.
  Vector mean(const Vector& copies) const;
  std::vector<Matrix> covariances(const Vector& copies) const;  // by level, outermost first

 private:
  struct Tally;
  Tally tally(const Nesting& nesting, const Matrix& present, int level, int& leaf,
              Eigen::ArrayXXd& counts) const;
  void pair_patterns(const Indices& pattern, int patterns);
  void count_subjects(const Nesting& nesting, const Matrix& present);
  Eigen::ArrayXd stratum_factor(const Eigen::ArrayXd& members, const Eigen::ArrayXd& both) const;
  Matrix cross_products(const Matrix& deviations, const Vector& weights) const;
  Vector shift(const Vector& copies) const;

  int blocks_;
  int levels_;
  Vector mean_;
  Matrix freedom_;
  std::vector<Matrix> deviations_;  // by level
  std::vector<Indices> subject_;    // by level: each group's subject
  Matrix has_;                      // variables by subjects: 1 if the subject has any such value

  // Variables that are absent from the same leaves have one pattern, and share their counts.
  Indices variable_of_pattern_;
  Indices first_;  // the two patterns of each pair of patterns
  Indices second_;
  Indices pair_of_entry_;

  // Subjects with the same design have one kind. Its column holds, for each pair of patterns, how
  // much of each level's covariance is in the subject's mean, and in each inner stratum.
  Indices kind_;
  Matrix counts_;
};

}  // namespace agreemix

#endif

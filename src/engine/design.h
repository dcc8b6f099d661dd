// A problem in working units, where cross-products lose no precision: orthonormal columns W, and a
// response that is the least-squares residual with unit mean square.
#ifndef AGREEMIX_ENGINE_DESIGN_H
#define AGREEMIX_ENGINE_DESIGN_H

#include <memory>
#include <vector>

#include "covariance/pattern.h"
#include "engine/problem.h"

namespace agreemix {

// The fixed effects give outermost group i the coefficients sum_j covariates(j, i) beta_j on W,
// where block beta_j covers the first width[j] columns.
struct FixedEffects {
  Matrix covariates;  // a column for each outermost group; the first row is ones
  Indices width;

  int size() const;

  // Adds moments (x) information to the normal equations, for groups that share `information`
  // and whose covariates have the summed outer product `moments`.
  void add_information(const Matrix& moments, const Matrix& information, Matrix& normal) const;

  // The right side of the normal equations, from the sum over groups of score covariates'.
  Vector stack(const Matrix& scores) const;

  // beta as a matrix with `columns` rows and a column for each block.
  Matrix unstack(const Vector& beta, Index columns) const;

  // The summed covariance of the coefficients of groups with these moments.
  void spread(const Matrix& moments, const Matrix& covariance, Matrix& out) const;
};

struct WorkingTerm {
  int level = 0;
  Index offset = 0;  // among the level's random effects
  std::unique_ptr<CovariancePattern> pattern;
  Matrix to_original;
  Matrix from_original;

  Index size() const { return to_original.cols(); }
};

struct Design {
  explicit Design(const Problem& problem);

  Matrix columns;  // W at the design's distinct rows
  Vector response;
  double scale = 0;  // of the response; 0 if the fixed effects fit it exactly

  FixedEffects fixed;
  Vector least_squares;  // the coefficients that were taken out of the response
  Matrix fixed_to_original;
  Indices aliased;  // columns of X that repeat earlier ones
  double fixed_log_det = 0;

  std::vector<WorkingTerm> terms;
  std::vector<Matrix> loading;  // by level: Z = W loading

 private:
  void set_fixed_effects(const Problem& problem, const Orthonormal& basis);
  void set_terms(const Problem& problem, const Orthonormal& basis);
  void remove_least_squares(const Problem& problem);
};

}  // namespace agreemix

#endif

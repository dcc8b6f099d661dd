// REML for many responses that share a design with one random intercept, or with none.
//
// Such a likelihood depends on the data only through cross-products within the groups and between
// the groups of each size, and on one ratio of variances. That makes a refit a hundred times
// cheaper than the general search, whose answer it equals.
#ifndef AGREEMIX_ENGINE_INTERCEPT_H
#define AGREEMIX_ENGINE_INTERCEPT_H

#include <vector>

#include "engine/problem.h"

namespace agreemix {

class InterceptModels {
 public:
  static bool suits(const Problem& problem);

  // `responses` has a column for each, in the problem's row order. X must have full rank.
  InterceptModels(const Problem& problem, const Matrix& responses);

  // A column for each response: beta, and then the variances as flatten() lays them out. `copies`
  // says how often each group counts. Throws std::domain_error if they leave X short of full rank.
  Matrix fit(const Vector& copies) const;

 private:
  bool random_;
  Index fixed_;
  Matrix to_original_;
  Indices group_of_row_;
  std::vector<Indices> sizes_;  // the groups of each size
  Vector size_;
  Matrix within_;  // by row: orthonormal X and the responses, less their group's means
  Matrix means_;   // by group
};

}  // namespace agreemix

#endif

#include "smooth/replicates.h"

#include <utility>

#include "core/product.h"

namespace agreemix {

Blocks two_step_blocks(const TwoStepFit& fit) {
  return {{"coefficients", fit.coefficients},
          {"coefficient_covariance", fit.coefficient_covariance},
          {"variances", fit.variances},
          {"df", fit.freedom},
          {"size", fit.size}};
}

TwoStepReplicates::TwoStepReplicates(Source source, TwoStepRule rule, std::vector<Matrix> roots)
    : source_(std::move(source)), rule_(std::move(rule)), roots_(std::move(roots)) {
  const Problem& problem = source_.problem;
  covariates_ =
      select_rows(problem.design.rightCols(problem.design.cols() - 1), problem.design_row);
  nearest_ =
      nearest_times({problem.response, problem.time, covariates_, problem.nesting}, rule_.times);
}

Vector TwoStepReplicates::simulate(Random& random) const {
  const Nesting& nesting = source_.problem.nesting;
  Vector response = source_.mean;
  for (int level = 0; level < nesting.levels(); ++level) {
    const Matrix& root = roots_[level];
    const Matrix curves = product(root, random.normals(root.cols(), nesting.groups(level)));
    for (int leaf = 0; leaf < nesting.leaves(); ++leaf) {
      for (int row = nesting.leaf_start[leaf]; row < nesting.leaf_start[leaf + 1]; ++row) {
        response[row] += curves(nearest_[row], nesting.group[level][leaf]);
      }
    }
  }
  return response;
}

Blocks TwoStepReplicates::fit(Draw& draw) const {
  if (draw.parametric()) {
    const Problem& problem = source_.problem;
    const Vector response = simulate(draw.random());
    return two_step_blocks(
        fit_two_step({response, problem.time, covariates_, problem.nesting}, rule_));
  }
  const Resampled drawn = resample(source_, draw);
  const Problem& problem = drawn.problem;
  const Matrix covariates = select_rows(covariates_, drawn.rows);
  return two_step_blocks(
      fit_two_step({problem.response, problem.time, covariates, problem.nesting}, rule_));
}

}  // namespace agreemix

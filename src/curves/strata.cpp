#include "curves/strata.h"

#include <cmath>

namespace agreemix {
namespace {

// Fills in one level, and replaces its groups' values by their parents' means.
void analyse_level(Matrix& values, const Nesting& nesting, int level, int used_df, Strata& out) {
  const Indices parent = nesting.parents(level);
  const Matrix present = (!values.array().isNaN()).cast<double>();
  values = nan_to_zero(values);
  const Eigen::ArrayXXd children = sum_by_parent(present, nesting, level);
  Matrix means = sum_by_parent(values, nesting, level);
  means.array() /= children.max(1);
  for (int group = 0; group < count(parent); ++group) {
    values.col(group) -= present.col(group).cwiseProduct(means.col(parent[group]));
  }

  const Eigen::ArrayXXd has_children = children.min(1);
  const Eigen::ArrayXd parents = has_children.rowwise().sum();
  const Eigen::ArrayXd freedom = children.rowwise().sum() - parents - used_df;
  const Eigen::ArrayXd inverse_sizes = (has_children / children.max(1)).rowwise().sum();
  const Eigen::ArrayXd size = (parents > 0).select(parents / inverse_sizes, 1);
  Eigen::ArrayXd component =
      (freedom > 0).select(values.rowwise().squaredNorm().array() / freedom, kNaN);
  if (level > 0) component = (size > 1).select(component * (1 - size.inverse()), 0);
  out.members.col(level) = children.rowwise().sum();
  out.freedom.col(level) = freedom.max(1);
  out.size.col(level) = size;
  out.components.col(level) = component;
  out.deviations[level].swap(values);
  values = (children > 0).select(means, kNaN);
}

}  // namespace

Matrix sum_by_parent(const Matrix& values, const Nesting& nesting, int level) {
  const Indices parent = nesting.parents(level);
  Matrix sums = Matrix::Zero(values.rows(), parent.back() + 1);
  for (int group = 0; group < count(parent); ++group) sums.col(parent[group]) += values.col(group);
  return sums;
}

Strata analyse_strata(Matrix values, const Nesting& nesting, const Indices& used_df,
                      const Matrix& span) {
  const Matrix blank(values.rows(), nesting.levels());
  Strata out{std::vector<Matrix>(nesting.levels()), blank, blank, blank, blank, {}, {}};
  for (int level = nesting.levels() - 1; level >= 0; --level) {
    analyse_level(values, nesting, level, used_df[level], out);
  }
  out.mean = values.col(0);
  Matrix subjects = out.deviations.front();
  if (span.size() > 0) {
    const Matrix basis = orthonormalise(span).q;
    subjects = basis * (basis.transpose() * subjects);
  }
  const Vector variance = subjects.rowwise().squaredNorm().cwiseQuotient(
      out.freedom.col(0).cwiseProduct(out.size.col(0)));
  out.mean_variance = out.components.col(0).array().isNaN().select(kNaN, variance);
  return out;
}

}  // namespace agreemix

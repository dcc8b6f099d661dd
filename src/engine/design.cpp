#include "engine/design.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "core/cholesky.h"

namespace agreemix {

int FixedEffects::size() const { return std::accumulate(width.begin(), width.end(), 0); }

void FixedEffects::add_information(const Matrix& moments, const Matrix& information,
                                   Matrix& normal) const {
  for (int j = 0, column = 0; j < count(width); column += width[j++]) {
    for (int i = 0, row = 0; i < count(width); row += width[i++]) {
      normal.block(row, column, width[i], width[j]) +=
          moments(i, j) * information.topLeftCorner(width[i], width[j]);
    }
  }
}

Vector FixedEffects::stack(const Matrix& scores) const {
  Vector out(size());
  for (int j = 0, row = 0; j < count(width); row += width[j++]) {
    out.segment(row, width[j]) = scores.col(j).head(width[j]);
  }
  return out;
}

Matrix FixedEffects::unstack(const Vector& beta, Index columns) const {
  Matrix out = Matrix::Zero(columns, count(width));
  for (int j = 0, row = 0; j < count(width); row += width[j++]) {
    out.col(j).head(width[j]) = beta.segment(row, width[j]);
  }
  return out;
}

void FixedEffects::spread(const Matrix& moments, const Matrix& covariance, Matrix& out) const {
  out.setZero();
  for (int j = 0, column = 0; j < count(width); column += width[j++]) {
    for (int i = 0, row = 0; i < count(width); row += width[i++]) {
      out.topLeftCorner(width[i], width[j]) +=
          moments(i, j) * covariance.block(row, column, width[i], width[j]);
    }
  }
}

Design::Design(const Problem& problem) {
  const auto rows = static_cast<double>(problem.response.size());
  Vector share = Vector::Zero(problem.design.rows());
  for (const int row : problem.design_row) share[row] += 1;
  const Vector weight = (share / rows).cwiseSqrt();
  const Orthonormal basis = orthonormalise(weight.asDiagonal() * problem.design);
  const Vector unweight = (weight.array() > 0).select(weight.cwiseInverse(), 0);
  columns = unweight.asDiagonal() * basis.q;
  set_fixed_effects(problem, basis);
  if (problem.response.size() <= fixed.size()) {
    throw std::domain_error("there are no more observations than fixed effects");
  }
  set_terms(problem, basis);
  remove_least_squares(problem);
}

void Design::set_fixed_effects(const Problem& problem, const Orthonormal& basis) {
  const Index extra = problem.unit_covariates.cols();
  fixed.covariates = Matrix::Ones(1 + extra, problem.nesting.groups(0));
  if (extra > 0) fixed.covariates.bottomRows(extra) = problem.unit_covariates.transpose();
  Indices stated(1 + extra, problem.varying_columns);
  stated[0] = problem.fixed_columns;
  for (const int width : stated) {
    const auto end = std::lower_bound(basis.kept.begin(), basis.kept.end(), width);
    fixed.width.push_back(static_cast<int>(end - basis.kept.begin()));
  }
  fixed_to_original = Matrix::Zero(std::accumulate(stated.begin(), stated.end(), 0), fixed.size());
  for (int j = 0, row = 0, column = 0; j <= extra; row += stated[j], column += fixed.width[j++]) {
    const int width = fixed.width[j];
    fixed_to_original.block(row, column, stated[j], width) =
        basis.to_original(width).topRows(stated[j]);
    for (int k = 0; k < width; ++k) fixed_log_det += 2 * std::log(basis.r(k, basis.kept[k]));
    for (int k = 0; k < stated[j]; ++k) {
      if (!std::binary_search(basis.kept.begin(), basis.kept.end(), k)) aliased.push_back(row + k);
    }
  }
}

void Design::set_terms(const Problem& problem, const Orthonormal& basis) {
  loading.assign(problem.nesting.levels(), Matrix(columns.cols(), 0));
  for (const RandomTerm& stated : problem.terms) {
    Matrix& level = loading[stated.level];
    WorkingTerm term{stated.level, level.cols(), make_pattern(stated.pattern), {}, {}};
    const Matrix original = select_columns(basis.r, stated.columns);
    term.to_original = term.pattern->standardise(original);
    const Orthonormal map = orthonormalise(term.to_original);
    term.from_original = map.to_original(count(map.kept)) * map.q.transpose();
    level.conservativeResize(Eigen::NoChange, level.cols() + term.size());
    level.rightCols(term.size()) = original * term.to_original;
    terms.push_back(std::move(term));
  }
}

void Design::remove_least_squares(const Problem& problem) {
  const Nesting& nesting = problem.nesting;
  const Index blocks = fixed.covariates.rows();
  // Calls visit(row, design row, the covariates of its outermost group) for every row.
  const auto each_row = [&](auto visit) {
    for (int leaf = 0; leaf < nesting.leaves(); ++leaf) {
      const double* covariates = &fixed.covariates(0, nesting.group[0][leaf]);
      for (int row = nesting.leaf_start[leaf]; row < nesting.leaf_start[leaf + 1]; ++row) {
        visit(row, problem.design_row[row], covariates);
      }
    }
  };

  Matrix moments = Matrix::Zero(columns.rows(), blocks * blocks);
  each_row([&](int /*row*/, int at, const double* u) {
    for (Index k = 0; k < blocks * blocks; ++k) moments(at, k) += u[k / blocks] * u[k % blocks];
  });
  Matrix root = Matrix::Zero(fixed.size(), fixed.size());
  for (Index k = 0; k < blocks * blocks; ++k) {
    Matrix pick = Matrix::Zero(blocks, blocks);
    pick(k) = 1;
    fixed.add_information(pick, columns.transpose() * moments.col(k).asDiagonal() * columns, root);
  }
  const Vector norms = root.diagonal();
  double log_det = 0;
  if (!invert_cholesky(root, log_det) ||
      (norms.array() * root.diagonal().array().square() > 1e12).any()) {
    throw std::domain_error("the covariates' effects cannot be told apart at some times");
  }

  response = problem.response;
  least_squares = Vector::Zero(fixed.size());
  // The second sweep removes what rounding left of a large offset.
  for (int sweep = 0; sweep < 2; ++sweep) {
    Matrix sums = Matrix::Zero(columns.rows(), blocks);
    each_row([&](int row, int at, const double* u) {
      for (Index j = 0; j < blocks; ++j) sums(at, j) += u[j] * response[row];
    });
    const Vector beta = root.transpose() * (root * fixed.stack(columns.transpose() * sums));
    const Matrix fitted = columns * fixed.unstack(beta, columns.cols());
    each_row([&](int row, int at, const double* u) {
      for (Index j = 0; j < blocks; ++j) response[row] -= u[j] * fitted(at, j);
    });
    least_squares += beta;
  }
  const double length = response.stableNorm();
  if (length > 1e-14 * problem.response.stableNorm()) {
    scale = length / std::sqrt(static_cast<double>(response.size()));
    response /= scale;
  } else {
    response.setZero();
  }
}

}  // namespace agreemix

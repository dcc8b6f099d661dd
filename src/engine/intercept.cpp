#include "engine/intercept.h"

#include <cmath>
#include <stdexcept>

#include "core/cholesky.h"
#include "core/classify.h"

namespace agreemix {
namespace {

// Weighted cross-products of X with everything, and of each response with itself.
struct Products {
  Products(const Matrix& rows, const Vector& weights, Index fixed)
      : x(Matrix(weights.asDiagonal() * rows.leftCols(fixed)).transpose() * rows),
        y(Matrix(rows.cwiseAbs2()).transpose() * weights),
        groups(weights.sum()) {}
  Matrix x;
  Vector y;
  double groups;
};

// One response's likelihood, as a function of the ratio of the intercept's variance to the
// residual's.
struct Profile {
  const Products& within;
  const std::vector<Products>& between;
  const Vector& size;
  Index column;
  Vector beta{};
  double variance = 0;

  // Sets the estimates, and returns the slope of the deviance.
  double slope(double ratio) {
    const Index fixed = within.x.rows();
    const Vector weight = size.array() / (1 + ratio * size.array());
    Matrix root = within.x.leftCols(fixed);
    Vector score = within.x.col(column);
    double squares = within.y[column];
    for (int k = 0; k < count(between); ++k) {
      root += weight[k] * between[k].x.leftCols(fixed);
      score += weight[k] * between[k].x.col(column);
      squares += weight[k] * between[k].y[column];
    }
    const Vector norms = root.diagonal();
    double log_det = 0;
    if (!invert_cholesky(root, log_det) ||
        (ratio == 0 && (norms.array() * root.diagonal().array().square() > 1e12).any())) {
      throw std::domain_error("the replicate leaves a fixed effect undetermined");
    }
    const Matrix inverse = root.transpose() * root;
    beta = inverse * score;
    variance =
        std::max(squares - score.dot(beta), 0.0) / (within.groups - static_cast<double>(fixed));
    double sum = 0;
    for (int k = 0; k < count(between); ++k) {
      const auto xx = between[k].x.leftCols(fixed);
      const double own =
          between[k].y[column] - 2 * beta.dot(between[k].x.col(column)) + beta.dot(xx * beta);
      sum += weight[k] *
             (between[k].groups - weight[k] * (inverse.cwiseProduct(xx).sum() + own / variance));
    }
    return sum;
  }
};

// Regula falsi with the Illinois step, on log(1 + ratio), where the slope is all but monotone.
double best_ratio(Profile& profile) {
  constexpr double kLargest = 23;  // as the general search's floor of 1e-10 on the residual
  const auto slope = [&](double at) { return profile.slope(std::expm1(at)) * std::exp(at); };
  double low = 0;
  double at_low = slope(low);
  if (!(at_low < 0)) return 0;
  double high = 1;
  double at_high = slope(high);
  while (at_high < 0 && high < kLargest) {
    low = high;
    at_low = at_high;
    high = std::min(2 * high, kLargest);
    at_high = slope(high);
  }
  for (int step = 0; step < 100 && at_low * at_high < 0 && std::abs(high - low) > 1e-9; ++step) {
    const double next = high - at_high * (high - low) / (at_high - at_low);
    const double at_next = slope(next);
    if (at_next * at_high < 0) {
      low = high;
      at_low = at_high;
    } else {
      at_low /= 2;
    }
    high = next;
    at_high = at_next;
  }
  return std::expm1(high);
}

}  // namespace

bool InterceptModels::suits(const Problem& problem) {
  if (problem.crossed() || problem.nesting.levels() > 1 || !problem.reml ||
      problem.correlation.correlated() || !problem.weights.empty() ||
      problem.unit_covariates.size() > 0 || problem.terms.size() > 1) {
    return false;
  }
  if (problem.terms.empty()) return true;
  const Indices& columns = problem.terms.front().columns;
  return columns.size() == 1 && (problem.design.col(columns.front()).array() == 1).all();
}

InterceptModels::InterceptModels(const Problem& problem, const Matrix& responses)
    : random_(!problem.terms.empty()), fixed_(problem.fixed_columns) {
  const Nesting& nesting = problem.nesting;
  const Orthonormal basis =
      orthonormalise(select_rows(problem.design.leftCols(fixed_), problem.design_row));
  to_original_ = basis.to_original(fixed_);
  within_.resize(responses.rows(), fixed_ + responses.cols());
  within_ << basis.q, responses;
  means_.resize(nesting.leaves(), within_.cols());
  for (int group = 0; group < nesting.leaves(); ++group) {
    auto rows = within_.middleRows(nesting.leaf_start[group], nesting.rows(group));
    means_.row(group) = rows.colwise().mean();
    rows.rowwise() -= means_.row(group);
    group_of_row_.insert(group_of_row_.end(), nesting.rows(group), group);
  }
  sizes_ =
      classify(nesting.leaves(), [&](int group, Key& key) { key.push_back(nesting.rows(group)); });
  size_.resize(count(sizes_));
  for (int k = 0; k < count(sizes_); ++k) size_[k] = nesting.rows(sizes_[k].front());
}

Matrix InterceptModels::fit(const Vector& copies) const {
  const Products within(within_, select_entries(copies, group_of_row_), fixed_);
  std::vector<Products> between;
  between.reserve(sizes_.size());
  for (const Indices& groups : sizes_) {
    between.emplace_back(select_rows(means_, groups), select_entries(copies, groups), fixed_);
  }
  if (within.groups <= static_cast<double>(fixed_)) {
    throw std::domain_error("the replicate has no more curves than fixed effects");
  }
  Matrix out = Matrix::Zero(fixed_ + (random_ ? 3 : 2), within_.cols() - fixed_);
  for (Index k = 0; k < out.cols(); ++k) {
    Profile profile{within, between, size_, fixed_ + k};
    const double ratio = random_ ? best_ratio(profile) : 0;
    if (!random_) profile.slope(0);
    out.col(k).head(fixed_) = to_original_ * profile.beta;
    if (random_) out(fixed_, k) = ratio * profile.variance;
    out(out.rows() - 2, k) = profile.variance;
  }
  return out;
}

}  // namespace agreemix

#include "curves/multilevel.h"

#include <algorithm>
#include <cmath>

#include "core/product.h"
#include "curves/components.h"
#include "curves/strata.h"

namespace agreemix {
namespace {

// The functions in the span along which any level varies. Every level counts equally, so that small
// errors are kept as faithfully as large differences between subjects.
Matrix varying_functions(const CurveSet& curves, int method, const Matrix& values) {
  const Matrix functions = orthonormal_functions(curves.spans[method], curves.weights);
  const Matrix project = functions.transpose() * curves.weights.asDiagonal();
  const Indices used_df(curves.nesting.levels(), 0);
  Matrix spread = Matrix::Zero(functions.cols(), functions.cols());
  for (const Matrix& stratum : analyse_strata(values, curves.nesting, used_df, {}).deviations) {
    const Matrix own = outer_square(product(project, stratum));
    if (own.trace() > 0) spread += own / own.trace();
  }
  const double share = 1 - (1 - curves.variance_explained) / 100;
  return product(functions, principal_components(spread, share).vectors);
}

// Variances are kept from being negative, and correlations within 1.
void make_possible(Matrix& covariance, int methods) {
  const auto variance = [&](Index t, Index j) -> double& {
    return covariance(t, j * (methods + 1));
  };
  for (Index t = 0; t < covariance.rows(); ++t) {
    for (Index j = 0; j < methods; ++j) variance(t, j) = std::max(variance(t, j), 0.0);
    for (Index k = 0; k < covariance.cols(); ++k) {
      const double most = std::sqrt(variance(t, k % methods)) * std::sqrt(variance(t, k / methods));
      if (std::abs(covariance(t, k)) > most)
        covariance(t, k) = std::copysign(most, covariance(t, k));
    }
  }
}

Matrix rebuild(const Spectrum& components, int methods) {
  const Index times = components.vectors.rows() / methods;
  const auto own = [&](Index j) { return components.vectors.middleRows(j * times, times); };
  Matrix out(times, Index{methods} * methods);
  for (Index k = 0; k < out.cols(); ++k) {
    out.col(k) =
        product(Matrix(own(k % methods).cwiseProduct(own(k / methods))), components.values);
  }
  return out;
}

// Enough components for `share` of the variance, and then more while those left out hold over twice
// the remaining share of any time's `total`: where curves vary little, a minor component can be
// all.
Index enough_components(const Spectrum& own, const Matrix& functions, const Vector& total,
                        double share) {
  const Index least = leading_components(own.values, share);
  const Vector allowed = 2 * (1 - share) * (total.array() + 1e-6 * total.mean());
  Vector left_out = Vector::Zero(total.size());
  Index kept = leading_components(own.values, 1);
  if (kept <= least) return kept;
  const Matrix rest = product(functions, own.vectors.middleCols(least, kept - least));
  for (; kept > least; --kept) {
    left_out += own.values[kept - 1] * rest.col(kept - 1 - least).cwiseAbs2();
    if ((left_out.array() > allowed.array()).any()) break;
  }
  return kept;
}

}  // namespace

Multilevel::Multilevel(const CurveSet& curves)
    : methods_(curves.methods),
      variance_explained_(curves.variance_explained),
      pointwise_(curves.values, curves.nesting, curves.methods) {
  if (curves.spans.empty()) return;
  const Index times = curves.weights.size();
  std::vector<Matrix> projections;
  std::vector<Matrix> noises;
  Matrix coefficients(0, curves.values.cols());
  bool gaps = false;
  for (int method = 0; method < methods_; ++method) {
    Matrix values = curves.values.middleRows(method * times, times);
    const Eigen::ArrayXd absent = values.array().isNaN().cast<double>().colwise().sum();
    gaps = gaps || (absent > 0 && absent < static_cast<double>(times)).any();
    functions_.push_back(varying_functions(curves, method, values));
    projections.emplace_back(functions_.back().transpose() * curves.weights.asDiagonal());
    noises.emplace_back(curves.noise[method] * outer_square(projections.back()));
    coefficients.conservativeResize(coefficients.rows() + noises.back().rows(), Eigen::NoChange);
    coefficients.bottomRows(noises.back().rows()) = product(projections.back(), values);
  }
  if (coefficients.rows() == 0) return;
  noise_ = block_diagonal(noises);
  if (gaps) to_coefficients_ = block_diagonal(projections);
  reduced_.emplace(gaps ? curves.values : coefficients, curves.nesting);
}

// Each method's own components, then those of their stacked scores. The methods keep equally many,
// since a component that only one kept would count as disagreement.
Spectrum Multilevel::combine(const Matrix& covariance, const Matrix& total) const {
  std::vector<Spectrum> own;
  Index most = 0;
  Index first = 0;
  for (const Matrix& functions : functions_) {
    const Index size = functions.cols();
    own.push_back(spectrum(covariance.block(first, first, size, size)));
    const Vector variance = product(functions, Matrix(total.block(first, first, size, size)))
                                .cwiseProduct(functions)
                                .rowwise()
                                .sum();
    most = std::max(most, enough_components(own.back(), functions, variance, variance_explained_));
    first += size;
  }
  std::vector<Matrix> axes;
  std::vector<Matrix> on_grid;
  for (int method = 0; method < methods_; ++method) {
    const Index kept = std::min(most, leading_components(own[method].values, 1));
    axes.emplace_back(own[method].vectors.leftCols(kept));
    on_grid.emplace_back(product(functions_[method], axes.back()));
  }
  if (methods_ == 1) return {own.front().values.head(axes.front().cols()), on_grid.front()};
  const Matrix scores = block_diagonal(axes);
  Spectrum stacked =
      principal_components(product(scores.transpose(), product(covariance, scores)), 1);
  stacked.vectors = product(block_diagonal(on_grid), stacked.vectors);
  return stacked;
}

std::vector<Spectrum> Multilevel::components(const Vector& copies) const {
  if (!reduced_) {
    const Spectrum none{Vector(), block_diagonal(functions_)};
    return {pointwise_.covariances(copies).size(), none};
  }
  std::vector<Matrix> covariances = reduced_->covariances(copies);
  Matrix total = -noise_;
  for (Matrix& level : covariances) {
    level = nan_to_zero(level);
    if (to_coefficients_.size() > 0)
      level = product(product(to_coefficients_, level), to_coefficients_.transpose());
    total += level;
  }
  covariances.back() -= noise_;
  std::vector<Spectrum> out;
  out.reserve(covariances.size());
  for (const Matrix& level : covariances) out.push_back(combine(level, total));
  return out;
}

Matrix Multilevel::estimate(const Vector& copies) const {
  std::vector<Matrix> levels;
  if (functions_.empty()) {
    levels = pointwise_.covariances(copies);
    for (Matrix& level : levels) make_possible(level, methods_);
  } else {
    for (const Spectrum& level : components(copies)) levels.push_back(rebuild(level, methods_));
  }
  Vector out = pointwise_.mean(copies);
  const Index times = out.size() / methods_;
  for (const Matrix& level : levels) append(out, as_vector(level));
  return Eigen::Map<const Matrix>(out.data(), times, out.size() / times);
}

}  // namespace agreemix

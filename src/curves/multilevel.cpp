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
  Eigen::ArrayXXd sd(covariance.rows(), methods);
  for (Index j = 0; j < methods; ++j) {
    auto variance = covariance.col(j * (methods + 1)).array();
    variance = (variance < 0).select(0, variance);
    sd.col(j) = variance.sqrt();
  }
  for (Index k = 0; k < covariance.cols(); ++k) {
    const Index one = k % methods;
    const Index other = k / methods;
    for (Index t = 0; t < covariance.rows() && one != other; ++t) {
      const double most = sd(t, one) * sd(t, other);
      if (std::abs(covariance(t, k)) > most)
        covariance(t, k) = std::copysign(most, covariance(t, k));
    }
  }
}

Matrix rebuild(const Spectrum& components, int methods) {
  const Index times = components.vectors.rows() / methods;
  const auto own = [&](Index j, Index k) {
    return components.vectors.col(k).segment(j * times, times);
  };
  Matrix out = Matrix::Zero(times, Index{methods} * methods);
  for (Index other = 0; other < methods; ++other) {
    for (Index one = other; one < methods; ++one) {
      auto covariance = out.col(other * methods + one);
      for (Index k = 0; k < components.values.size(); ++k) {
        covariance += components.values[k] * own(one, k).cwiseProduct(own(other, k));
      }
      out.col(one * methods + other) = covariance;
    }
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
Spectrum Multilevel::combine(const Matrix& covariance, const std::vector<Vector>& totals) const {
  std::vector<Spectrum> own;
  Index most = 0;
  Index first = 0;
  for (int method = 0; method < methods_; ++method) {
    const Matrix& functions = functions_[method];
    const Index size = functions.cols();
    own.push_back(spectrum(covariance.block(first, first, size, size)));
    most = std::max(most,
                    enough_components(own.back(), functions, totals[method], variance_explained_));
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
  const Spectrum stacked =
      principal_components(product(scores.transpose(), product(covariance, scores)), 1);
  const Index times = on_grid.front().rows();
  Matrix vectors = Matrix::Zero(methods_ * times, stacked.values.size());
  first = 0;
  for (int method = 0; method < methods_; ++method) {
    const Index size = on_grid[method].cols();
    add_product(vectors.middleRows(method * times, times), on_grid[method],
                stacked.vectors.middleRows(first, size));
    first += size;
  }
  return {stacked.values, vectors};
}

// Each method's variance at each time, from the covariance of the coefficients.
std::vector<Vector> Multilevel::variances(const Matrix& covariance) const {
  std::vector<Vector> out;
  Index first = 0;
  for (const Matrix& functions : functions_) {
    const Index size = functions.cols();
    const Matrix spread = product(functions, covariance.block(first, first, size, size));
    Vector& variance = out.emplace_back(Vector::Zero(functions.rows()));
    for (Index k = 0; k < size; ++k) variance += spread.col(k).cwiseProduct(functions.col(k));
    first += size;
  }
  return out;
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
  const std::vector<Vector> totals = variances(total);
  for (const Matrix& level : covariances) out.push_back(combine(level, totals));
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
  const Index pairs = levels.front().cols();
  Matrix out(levels.front().rows(), methods_ + count(levels) * pairs);
  const Vector mean = pointwise_.mean(copies);
  std::copy_n(mean.data(), mean.size(), out.data());
  for (int level = 0; level < count(levels); ++level) {
    out.middleCols(methods_ + level * pairs, pairs) = levels[level];
  }
  return out;
}

}  // namespace agreemix

#include "optimise/chart.h"

#include <algorithm>
#include <cmath>

namespace agreemix {
namespace {

// One over the root of the deviance's curvature along each free entry: the expected information,
// plus the gradient's own share, which is all that remains at the boundary.
Vector entry_scales(const Frame& frame, const Score& score) {
  const Matrix precision = frame.basis.transpose() * score.precision * frame.basis;
  const Vector slope = (score.gradient * frame.basis).cwiseProduct(frame.basis).colwise().sum();
  const Matrix weighted = precision * frame.factor;
  const Vector signal = weighted.cwiseProduct(frame.factor).colwise().sum();
  Vector scale(count(frame.free));
  for (int k = 0; k < count(frame.free); ++k) {
    const auto [row, column] = frame.free[k];
    const double expected =
        precision(row, row) * (signal[column] + 1e-6) + std::pow(weighted(row, column), 2);
    scale[k] = 1 / std::sqrt(2 * (score.groups * expected + std::abs(slope[row])));
  }
  return scale;
}

}  // namespace

void evaluate(Likelihood& likelihood, Point& point) {
  std::vector<Matrix> factors;
  factors.reserve(point.covariances.size());
  for (const Matrix& covariance : point.covariances) factors.push_back(covariance_root(covariance));
  point.at = likelihood.evaluate(factors, point.residual);
}

Chart::Chart(Likelihood& likelihood, const Point& centre)
    : likelihood_(likelihood), residual_(centre.residual) {
  for (int k = 0; k < count(centre.covariances); ++k) {
    const Score& score = centre.at.terms[k];
    Frame frame = likelihood.design().terms[k].pattern->frame(centre.covariances[k], score);
    Vector scale = entry_scales(frame, score);
    terms_.push_back({std::move(frame), std::move(scale), size_});
    size_ += terms_.back().scale.size();
  }
  size_ += residual_.size();
  residual_axes_ = residual_axes(centre);
}

// Differences of the analytic gradient give the curvature of any residual structure.
Matrix Chart::residual_axes(const Point& centre) const {
  constexpr double kStep = 1e-3;
  constexpr double kFlattest = 1e-3;
  const Index size = residual_.size();
  const Vector& gradient = centre.at.residual_gradient;
  const std::vector<Matrix> roots = factors(Vector::Zero(size_));
  Matrix hessian = Matrix::Identity(size, size);
  for (Index k = 0; k < size; ++k) {
    const Evaluation moved = likelihood_.evaluate(roots, residual_ + kStep * Vector::Unit(size, k));
    if (std::isfinite(moved.deviance))
      hessian.col(k) = (moved.residual_gradient - gradient) / kStep;
  }
  Spectrum axes = spectrum(0.5 * (hessian + hessian.transpose()));
  for (Index k = 0; k < size; ++k) {
    // Where the surface is flat, the slope sets the scale, so that a step is at most one unit.
    const double slope = std::abs(axes.vectors.col(k).dot(gradient));
    axes.vectors.col(k) /= std::sqrt(std::max({std::abs(axes.values[k]), slope, kFlattest}));
  }
  return axes.vectors;
}

std::vector<Matrix> Chart::factors(const Vector& x) const {
  std::vector<Matrix> out;
  for (const Term& term : terms_) {
    Matrix factor = term.frame.factor;
    for (int k = 0; k < count(term.frame.free); ++k) {
      const auto [row, column] = term.frame.free[k];
      factor(row, column) += term.scale[k] * x[term.offset + k];
    }
    out.emplace_back(term.frame.basis * factor);
  }
  return out;
}

Vector Chart::residual_change(const Vector& direction) const {
  return residual_axes_ * direction.tail(residual_.size());
}

Evaluation Chart::evaluate(const Vector& x) const {
  return likelihood_.evaluate(factors(x), residual_ + residual_change(x));
}

Vector Chart::gradient(const Vector& x, const Evaluation& at) const {
  Vector out(size_);
  const std::vector<Matrix> roots = factors(x);
  for (int t = 0; t < count(terms_); ++t) {
    const Term& term = terms_[t];
    const Matrix slope = term.frame.basis.transpose() * (at.terms[t].gradient * roots[t]);
    for (int k = 0; k < count(term.frame.free); ++k) {
      const auto [row, column] = term.frame.free[k];
      out[term.offset + k] = 2 * term.scale[k] * slope(row, column);
    }
  }
  out.tail(residual_.size()) = residual_axes_.transpose() * at.residual_gradient;
  return out;
}

Point Chart::point(const Vector& x, Evaluation at) const {
  Point out{{}, residual_ + residual_change(x), std::move(at)};
  for (const Matrix& factor : factors(x)) out.covariances.emplace_back(factor * factor.transpose());
  return out;
}

}  // namespace agreemix

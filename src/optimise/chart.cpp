#include "optimise/chart.h"

#include <algorithm>
#include <cmath>

#include "core/cholesky.h"
#include "core/product.h"

namespace agreemix {
namespace {

// One over the root of the deviance's curvature along each parameter: the expected information,
// plus the gradient's own share, which is all that remains at the boundary.
Vector entry_scales(const Frame& frame, const Score& score) {
  const Matrix precision = frame.basis.transpose() * score.precision * frame.basis;
  const Vector slope = (score.gradient * frame.basis).cwiseProduct(frame.basis).colwise().sum();
  const Matrix weighted = precision * frame.factor;
  const Vector signal = weighted.cwiseProduct(frame.factor).colwise().sum();
  Vector curvature = Vector::Zero(frame.free.empty() ? 0 : frame.free.back().parameter + 1);
  for (const auto [row, column, parameter] : frame.free) {
    const double expected =
        precision(row, row) * (signal[column] + 1e-6) + std::pow(weighted(row, column), 2);
    curvature[parameter] += 2 * (score.groups * expected + std::abs(slope[row]));
  }
  return curvature.cwiseSqrt().cwiseInverse();
}

// The derivative of a curved frame's factor in one parameter.
Matrix curved_slope(const Frame& frame, const Vector& move, Index parameter) {
  constexpr double kStep = 1e-5;
  const Vector step = kStep * Vector::Unit(move.size(), parameter);
  return (frame.curved(move + step) - frame.curved(move - step)) / (2 * kStep);
}

// As entry_scales(), from the changes that short moves make in the covariance.
Vector curved_scales(const Frame& frame, const Score& score) {
  constexpr double kStep = 0.01;
  Vector scales(frame.curved_size);
  for (Index k = 0; k < scales.size(); ++k) {
    const Vector step = kStep * Vector::Unit(scales.size(), k);
    const Matrix up = outer_square(frame.curved(step));
    const Matrix down = outer_square(frame.curved(-step));
    const Matrix slope = product(score.precision, Matrix((up - down) / (2 * kStep)));
    const Matrix bend = (up + down - 2 * outer_square(frame.factor)) / (kStep * kStep);
    scales[k] = 1 / std::sqrt(score.groups * slope.cwiseProduct(slope.transpose()).sum() +
                              std::abs(score.gradient.cwiseProduct(bend).sum()) + 1);
  }
  return scales;
}

}  // namespace

void evaluate(Likelihood& likelihood, Point& point) {
  std::vector<Matrix> factors;
  factors.reserve(point.covariances.size());
  for (const Matrix& covariance : point.covariances) factors.push_back(covariance_root(covariance));
  point.at = likelihood.evaluate(factors, point.residual);
}

Chart::Chart(Likelihood& likelihood, const Point& centre, bool pin_corners)
    : likelihood_(likelihood), residual_(centre.residual) {
  for (int k = 0; k < count(centre.covariances); ++k) {
    const Score& score = centre.at.terms[k];
    Frame frame = likelihood.design().terms[k].pattern->frame(centre.covariances[k], score);
    Vector scale = frame.curved ? curved_scales(frame, score) : entry_scales(frame, score);
    terms_.push_back({std::move(frame), std::move(scale), size_});
    size_ += terms_.back().scale.size();
  }
  size_ += residual_.size();
  residual_axes_ = find_residual_axes(centre, pin_corners);
}

// Differences of the analytic gradient give the curvature of any residual structure.
Matrix Chart::find_residual_axes(const Point& centre, bool pin_corners) const {
  constexpr double kStep = 1e-3;
  constexpr double kCorner = 1e-6;
  constexpr double kFlattest = 1e-3;
  const Index size = residual_.size();
  const std::vector<Matrix> roots = factors(Vector::Zero(size_));
  const auto gradient_at = [&](Index k, double step) -> Vector {
    const Evaluation moved = likelihood_.evaluate(roots, residual_ + step * Vector::Unit(size, k));
    return std::isfinite(moved.deviance) ? moved.residual_gradient : centre.at.residual_gradient;
  };
  Matrix hessian(size, size);
  Vector free = Vector::Ones(size);
  for (Index k = 0; k < size; ++k) {
    hessian.col(k) = (gradient_at(k, kStep) - centre.at.residual_gradient) / kStep;
    if (pin_corners && gradient_at(k, -kCorner)[k] < 0 && gradient_at(k, kCorner)[k] > 0)
      free[k] = 0;
  }
  const Vector gradient = free.cwiseProduct(centre.at.residual_gradient);
  Spectrum axes =
      spectrum(0.5 * free.asDiagonal() * (hessian + hessian.transpose()) * free.asDiagonal());
  axes.vectors = free.asDiagonal() * axes.vectors;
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
    Matrix factor = term.frame.curved ? term.frame.curved(term.move(x)) : term.frame.factor;
    for (const auto [row, column, k] : term.frame.free) {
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
  Vector out = Vector::Zero(size_);
  const std::vector<Matrix> roots = factors(x);
  for (int t = 0; t < count(terms_); ++t) {
    const Term& term = terms_[t];
    const Matrix slope = term.frame.basis.transpose() * (at.terms[t].gradient * roots[t]);
    for (const auto [row, column, k] : term.frame.free) {
      out[term.offset + k] += 2 * term.scale[k] * slope(row, column);
    }
    for (Index k = 0; k < term.frame.curved_size; ++k) {
      out[term.offset + k] =
          2 * term.scale[k] * slope.cwiseProduct(curved_slope(term.frame, term.move(x), k)).sum();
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

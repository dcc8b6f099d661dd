// SDs, one for all the effects or one for each, around a correlation with one parameter.
//
// The parameters are the roots of the SDs and an angle for the correlation, so that every boundary
// is an ordinary point. These covariances are no linear family, so their frames are curved.
#include <algorithm>
#include <cmath>

#include "core/cholesky.h"
#include "core/product.h"
#include "covariance/pattern.h"

namespace agreemix {
namespace {

class Scaled final : public CovariancePattern {
 public:
  Scaled(bool serial, bool equal) : serial_(serial), equal_(equal) {}

  int parameters(int columns) const override {
    return (equal_ ? std::min(columns, 1) : columns) + (columns > 1 ? 1 : 0);
  }

  Matrix standardise(const Matrix& columns) const override {
    const Index size = columns.cols();
    const double typical = columns.norm() / std::sqrt(static_cast<double>(size));
    if (!(typical > 0)) return Matrix::Zero(size, 0);
    Vector lengths = columns.colwise().norm();
    for (Index j = 0; j < size; ++j) {
      if (equal_ || lengths[j] == 0) lengths[j] = typical;
    }
    return lengths.cwiseInverse().asDiagonal();
  }

  Matrix nearest(const Matrix& covariance) const override {
    return outer_square(factor(locate(covariance), covariance.rows()));
  }

  Target target(const Matrix& covariance, const Score& score) const override {
    const Index size = covariance.rows();
    if (size == 0) return {covariance, true};
    // A full step can land on a distant part of the pattern, even from a peak.
    constexpr double kCaution = 10;
    // In these units the quadratic is the squared distance from `ideal`.
    const Spectrum axes = spectrum(score.precision);
    const Matrix unit = axes.values.cwiseSqrt().asDiagonal() * axes.vectors.transpose();
    const Matrix back = axes.vectors * axes.values.cwiseSqrt().cwiseInverse().asDiagonal();
    const Matrix ideal =
        product(product(unit, covariance), unit.transpose()) -
        product(product(back.transpose(), score.gradient), back) / (kCaution * score.groups);
    const auto misfit = [&](const Vector& x) -> Vector {
      return as_vector(outer_square(product(unit, factor(x, size))) - ideal);
    };
    // A second start, just off the boundary, shows whether the likelihood wants to leave it.
    Matrix inside = covariance;
    inside.diagonal() += 1e-3 * score.precision.diagonal().cwiseInverse();
    Vector best = least_squares(misfit, locate(covariance));
    const Vector other = least_squares(misfit, locate(inside));
    if (misfit(other).squaredNorm() < misfit(best).squaredNorm() - 1e-12) best = other;
    const Matrix found = outer_square(factor(best, size));
    return {found,
            spectrum(outer_square(product(unit, factor(best, size)))).values.minCoeff() < 1e-7};
  }

  // An SD of zero hides the sign of the correlation, so there can be several peaks.
  std::vector<Matrix> rivals(const Matrix& covariance) const override {
    const Index size = covariance.rows();
    std::vector<Matrix> out;
    if (size < 2) return out;
    Vector x = locate(covariance +
                      (0.1 + 0.3 * covariance.diagonal().mean()) * Matrix::Identity(size, size));
    for (const double angle : {serial_ ? -1.0 : 0.1, serial_ ? 0.0 : 0.7, 1.2}) {
      x[x.size() - 1] = angle;
      out.push_back(outer_square(factor(x, size)));
    }
    return out;
  }

  Frame frame(const Matrix& covariance, const Score& /*score*/) const override {
    const Index size = covariance.rows();
    const Vector centre = locate(covariance);
    Frame out{Matrix::Identity(size, size), factor(centre, size), {}, {}, 0};
    out.curved = [this, centre, size](const Vector& move) { return factor(centre + move, size); };
    out.curved_size = centre.size();
    return out;
  }

 private:
  Matrix factor(const Vector& x, Index size) const {
    Matrix out = Matrix::Identity(size, size);
    if (size > 1) {
      const double sine = std::sin(x[x.size() - 1]);
      const double cosine = std::cos(x[x.size() - 1]);
      const auto n = static_cast<double>(size);
      if (serial_) {
        for (Index i = 1; i < size; ++i) {
          out.row(i) = sine * out.row(i - 1);
          out(i, i) = cosine;
        }
      } else {
        const double contrast = std::sqrt(n / (n - 1)) * cosine;
        out = (contrast * out).array() + (std::sqrt(n) * sine - contrast) / n;
      }
    }
    for (Index i = 0; i < size; ++i) out.row(i) *= std::pow(x[equal_ ? 0 : i], 2);
    return out;
  }

  // The parameters of a covariance in the pattern, or of one near it.
  Vector locate(const Matrix& covariance) const {
    const Index size = covariance.rows();
    Vector x(parameters(static_cast<int>(size)));
    if (size == 0) return x;
    Vector sd = covariance.diagonal().cwiseMax(0);
    if (equal_) sd.setConstant(sd.mean());
    sd = sd.cwiseSqrt();
    x.head(equal_ ? 1 : size) = sd.head(equal_ ? 1 : size).cwiseSqrt();
    if (size == 1) return x;
    double shared = 0;
    double most = 0;
    for (Index i = 1; i < size; ++i) {
      for (Index j = serial_ ? i - 1 : 0; j < i; ++j) {
        shared += covariance(i, j);
        most += sd[i] * sd[j];
      }
    }
    const double rho = most > 0 ? std::clamp(shared / most, -1.0, 1.0) : 0;
    const auto n = static_cast<double>(size);
    x[x.size() - 1] = std::asin(serial_ ? rho : std::sqrt(std::max(1 + (n - 1) * rho, 0.0) / n));
    return x;
  }

  // Levenberg and Marquardt's method.
  static Vector least_squares(const std::function<Vector(const Vector&)>& misfit, Vector x) {
    constexpr double kStep = 1e-6;
    Vector now = misfit(x);
    double damping = 1e-4;
    for (int step = 0; step < 200 && damping < 1e8; ++step) {
      Matrix slopes(now.size(), x.size());
      for (Index k = 0; k < x.size(); ++k) {
        const Vector move = kStep * Vector::Unit(x.size(), k);
        slopes.col(k) = (misfit(x + move) - misfit(x - move)) / (2 * kStep);
      }
      Matrix root = product(slopes.transpose(), slopes);
      root.diagonal().array() += damping * (1e-12 + root.diagonal().mean());
      double log_det = 0;
      if (!invert_cholesky(root, log_det)) break;
      const Vector next =
          x - product(root.transpose(), product(root, product(slopes.transpose(), now)));
      const Vector then = misfit(next);
      const double fall = now.squaredNorm() - then.squaredNorm();
      damping *= fall > 0 ? 0.2 : 10;
      if (!(fall > 0)) continue;
      x = next;
      now = then;
      if (fall < 1e-16) break;
    }
    return x;
  }

  bool serial_;  // AR(1) across the columns, or else one correlation for all pairs
  bool equal_;
};

}  // namespace

std::unique_ptr<CovariancePattern> make_scaled(bool serial, bool equal) {
  return std::make_unique<Scaled>(serial, equal);
}

}  // namespace agreemix

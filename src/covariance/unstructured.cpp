// Any positive semi-definite covariance.
#include "core/cholesky.h"
#include "covariance/pattern.h"

namespace agreemix {
namespace {

// A scoring step from `covariance`, along axes that make it diagonal and the precision an
// identity. At the optimum these axes make both the covariance and its gradient diagonal.
struct Axes {
  Matrix basis;
  Matrix inverse;
  Vector variance;
};

Axes scoring_axes(const Matrix& covariance, const Score& score) {
  Matrix unscale = score.precision;
  double log_det = 0;
  invert_cholesky(unscale, log_det);
  const Matrix scale = unscale * score.precision;
  const Spectrum step = spectrum(scale * covariance * scale.transpose() -
                                 unscale * score.gradient * unscale.transpose() / score.groups);
  return {unscale.transpose() * step.vectors, step.vectors.transpose() * scale, step.values};
}

class Unstructured final : public CovariancePattern {
 public:
  int parameters(int columns) const override { return columns * (columns + 1) / 2; }

  Matrix standardise(const Matrix& columns) const override {
    const Orthonormal basis = orthonormalise(columns);
    return basis.to_original(count(basis.kept));
  }

  Target target(const Matrix& covariance, const Score& score) const override {
    const Axes axes = scoring_axes(covariance, score);
    const Matrix root = axes.basis * axes.variance.cwiseMax(0).cwiseSqrt().asDiagonal();
    return {root * root.transpose(), (axes.variance.array() <= 0).any()};
  }

  Frame frame(const Matrix& covariance, const Score& score) const override {
    const Axes axes = scoring_axes(covariance, score);
    Frame out{axes.basis, lower_triangular(axes.inverse * covariance_root(covariance)), {}};
    for (int column = 0; column < covariance.cols(); ++column) {
      for (int row = column; row < covariance.rows(); ++row)
        out.free.push_back({row, column, count(out.free)});
    }
    return out;
  }
};

}  // namespace

std::unique_ptr<CovariancePattern> make_unstructured() { return std::make_unique<Unstructured>(); }

}  // namespace agreemix

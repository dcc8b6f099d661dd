// Independent random effects, each with a variance of its own.
#include "covariance/pattern.h"

namespace agreemix {
namespace {

class Diagonal final : public CovariancePattern {
 public:
  int parameters(int columns) const override { return columns; }

  Matrix standardise(const Matrix& columns) const override {
    Indices kept;
    Vector scale = columns.colwise().norm();
    for (int j = 0; j < scale.size(); ++j) {
      if (!(scale[j] > 0)) continue;
      kept.push_back(j);
      scale[j] = 1 / scale[j];
    }
    return select_columns(scale.asDiagonal(), kept);
  }

  Target target(const Matrix& covariance, const Score& score) const override {
    const Vector curvature = score.groups * score.precision.diagonal().array().square();
    const Vector variance =
        covariance.diagonal() - score.gradient.diagonal().cwiseQuotient(curvature);
    return {variance.cwiseMax(0).asDiagonal(), (variance.array() <= 0).any()};
  }

  Frame frame(const Matrix& covariance, const Score& /*score*/) const override {
    const Index size = covariance.rows();
    Frame out{Matrix::Identity(size, size), covariance.diagonal().cwiseSqrt().asDiagonal(), {}};
    for (int j = 0; j < size; ++j) out.free.push_back({j, j});
    return out;
  }
};

}  // namespace

std::unique_ptr<CovariancePattern> make_diagonal() { return std::make_unique<Diagonal>(); }

}  // namespace agreemix

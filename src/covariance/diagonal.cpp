// Independent random effects, each with a variance of its own.
#include "covariance/components.h"

namespace agreemix {
namespace {

class Diagonal final : public ComponentsPattern {
 public:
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

 protected:
  int component(int column) const override { return column; }
};

}  // namespace

std::unique_ptr<CovariancePattern> make_diagonal() { return std::make_unique<Diagonal>(); }

}  // namespace agreemix

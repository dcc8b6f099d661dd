// One variance and one correlation: that is, one variance for the effects' mean and another for
// their contrasts.
#include "covariance/components.h"

namespace agreemix {
namespace {

class CompoundSymmetry final : public ComponentsPattern {
 protected:
  Matrix basis(Index size) const override {
    Matrix columns = Matrix::Identity(size, size);
    columns.leftCols(size > 0 ? 1 : 0).setOnes();
    return orthonormalise(columns).q;
  }

  int component(int column) const override { return column > 0 ? 1 : 0; }
};

}  // namespace

std::unique_ptr<CovariancePattern> make_compound_symmetry() {
  return std::make_unique<CompoundSymmetry>();
}

}  // namespace agreemix

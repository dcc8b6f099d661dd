// Independent random effects with one variance.
#include "covariance/components.h"

namespace agreemix {
namespace {

class Identity final : public ComponentsPattern {
 protected:
  int component(int /*column*/) const override { return 0; }
};

}  // namespace

std::unique_ptr<CovariancePattern> make_identity() { return std::make_unique<Identity>(); }

}  // namespace agreemix

// log SD = covariates * values. With suitable columns this is a fixed weight, a ratio for each
// stratum, a power of a covariate or its exponential.
#include <cmath>

#include "variance/function.h"

namespace agreemix {
namespace {

class LogLinear final : public VarianceFunction {
 public:
  Vector log_sd(const Matrix& covariates, const Vector& values, Matrix& jacobian) const override {
    jacobian = covariates;
    return covariates * values;
  }

  Vector units(const Matrix& covariates, Index parameters) const override {
    Vector out(parameters);
    for (Index j = 0; j < parameters; ++j) {
      const double mean = covariates.col(j).mean();
      const double spread = std::sqrt((covariates.col(j).array() - mean).square().mean());
      out[j] = spread > 1e-12 * std::abs(mean) ? 1 / spread : 0;
    }
    return out;
  }
};

}  // namespace

std::unique_ptr<VarianceFunction> make_log_linear() { return std::make_unique<LogLinear>(); }

}  // namespace agreemix

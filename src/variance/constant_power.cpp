// SD = constant + size^power, with a constant and a power for each stratum. The columns are the
// size and the stratum, from 0; the values are the logs of the constants, then the powers.
#include <algorithm>
#include <cmath>

#include "variance/function.h"

namespace agreemix {
namespace {

class ConstantPower final : public VarianceFunction {
 public:
  Vector log_sd(const Matrix& covariates, const Vector& values, Matrix& jacobian) const override {
    const Index strata = values.size() / 2;
    Vector out(covariates.rows());
    jacobian.setZero(covariates.rows(), values.size());
    for (Index row = 0; row < out.size(); ++row) {
      const double size = covariates(row, 0);
      const auto stratum = static_cast<Index>(covariates(row, 1));
      const double constant = std::exp(values[stratum]);
      const double power = std::pow(size, values[strata + stratum]);
      out[row] = std::log(constant + power);
      jacobian(row, stratum) = constant / (constant + power);
      if (size > 0) jacobian(row, strata + stratum) = std::log(size) * power / (constant + power);
    }
    return out;
  }

  Vector units(const Matrix& covariates, Index parameters) const override {
    Vector out = Vector::Ones(parameters);
    out.tail(parameters / 2) /= std::max(1.0, std::abs(std::log(covariates.col(0).maxCoeff())));
    return out;
  }
};

}  // namespace

std::unique_ptr<VarianceFunction> make_constant_power() {
  return std::make_unique<ConstantPower>();
}

}  // namespace agreemix

// The interface of a variance function: a factor on each row's residual SD.
#ifndef AGREEMIX_VARIANCE_FUNCTION_H
#define AGREEMIX_VARIANCE_FUNCTION_H

#include <memory>
#include <string>
#include <vector>

#include "core/linalg.h"

namespace agreemix {

struct VarianceTerm {
  std::string name;
  Matrix covariates;  // a row for each response; each function says what the columns are
  Vector values;      // its parameters: where they start, or where they are fixed
  Indices free;       // which are estimated
};

// Known factors on the residual SD, from their logs.
inline VarianceTerm fixed_weights(const Vector& log_sd) {
  return {"log_linear", log_sd, Vector::Ones(1), {}};
}

class VarianceFunction {
 public:
  virtual ~VarianceFunction() = default;

  // The log of the factor for each row of the covariates, and its derivatives as columns.
  virtual Vector log_sd(const Matrix& covariates, const Vector& values, Matrix& jacobian) const = 0;

  // For each parameter, a change that moves the log factors by about 1.
  virtual Vector units(const Matrix& covariates, Index parameters) const = 0;
};

std::unique_ptr<VarianceFunction> make_variance_function(const std::string& name);

}  // namespace agreemix

#endif

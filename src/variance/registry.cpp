// The one list of variance functions.
#include <stdexcept>

#include "variance/function.h"

namespace agreemix {

std::unique_ptr<VarianceFunction> make_log_linear();
std::unique_ptr<VarianceFunction> make_constant_power();

std::unique_ptr<VarianceFunction> make_variance_function(const std::string& name) {
  if (name == "log_linear") return make_log_linear();
  if (name == "constant_power") return make_constant_power();
  throw std::invalid_argument("unknown variance function: " + name);
}

}  // namespace agreemix

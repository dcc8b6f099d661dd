// The one list of correlation structures.
#include <stdexcept>

#include "correlation/correlation.h"

namespace agreemix {

std::unique_ptr<Correlation> make_arma(int ar_order, int ma_order, double spacing);
std::unique_ptr<Correlation> make_car1(double spacing);

std::unique_ptr<Correlation> make_correlation(const CorrelationSpec& spec, double spacing) {
  if (spec.name == "arma") return make_arma(spec.ar_order, spec.ma_order, spacing);
  if (spec.name == "car1") return make_car1(spacing);
  throw std::invalid_argument("unknown correlation structure: " + spec.name);
}

}  // namespace agreemix

// The one list of correlation structures.
#include <stdexcept>

#include "correlation/correlation.h"

namespace agreemix {

std::unique_ptr<Correlation> make_arma(int ar_order, int ma_order, double spacing);
std::unique_ptr<Correlation> make_car1(double spacing);
std::unique_ptr<Correlation> make_exchangeable(int longest);
std::unique_ptr<Correlation> make_general(int positions);
std::unique_ptr<Correlation> make_spatial(const CorrelationSpec& spec, const Geometry& geometry);

std::unique_ptr<Correlation> make_correlation(const CorrelationSpec& spec,
                                              const Geometry& geometry) {
  if (spec.name == "arma") return make_arma(spec.ar_order, spec.ma_order, geometry.spacing);
  if (spec.name == "car1") return make_car1(geometry.spacing);
  if (spec.name == "exchangeable") return make_exchangeable(geometry.longest);
  if (spec.name == "general") return make_general(static_cast<int>(geometry.last));
  if (spec.name == "spatial") return make_spatial(spec, geometry);
  throw std::invalid_argument("unknown correlation structure: " + spec.name);
}

}  // namespace agreemix

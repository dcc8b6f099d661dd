// The one list of covariance patterns.
#include <stdexcept>

#include "covariance/pattern.h"

namespace agreemix {

std::unique_ptr<CovariancePattern> make_unstructured();
std::unique_ptr<CovariancePattern> make_diagonal();
std::unique_ptr<CovariancePattern> make_identity();
std::unique_ptr<CovariancePattern> make_compound_symmetry();

std::unique_ptr<CovariancePattern> make_pattern(const std::string& name) {
  if (name == "unstructured") return make_unstructured();
  if (name == "diagonal") return make_diagonal();
  if (name == "identity") return make_identity();
  if (name == "compound_symmetry") return make_compound_symmetry();
  throw std::invalid_argument("unknown covariance pattern: " + name);
}

}  // namespace agreemix

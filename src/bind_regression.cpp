// R's entry points to the regressions that compare methods.
#include "convert.h"
#include "regression/slopes.h"

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_shifted_slopes(const Rcpp::NumericVector& x, const Rcpp::NumericVector& y,
                                       const Rcpp::NumericVector& offsets) {
  return agreemix::from_vector(
      agreemix::shifted_slopes(agreemix::to_vector(x), agreemix::to_vector(y),
                               agreemix::to_vector(offsets), Rcpp::checkUserInterrupt));
}

// Conversions between R objects and the core's types. R's indices start at 1, the core's at 0.
#ifndef AGREEMIX_CONVERT_H
#define AGREEMIX_CONVERT_H

#include <Rcpp.h>

#include "curves/eigenbasis.h"
#include "curves/multilevel.h"
#include "fit/fit.h"
#include "resample/schemes.h"
#include "smooth/two_step.h"

namespace agreemix {

Vector to_vector(const Rcpp::NumericVector& values);
Matrix to_matrix(const Rcpp::NumericMatrix& values);
Indices to_indices(const Rcpp::IntegerVector& values);

template <typename Convert>
auto to_each(const Rcpp::List& items, Convert convert) {
  std::vector<decltype(convert(items[0]))> out;
  for (R_xlen_t k = 0; k < items.size(); ++k) out.push_back(convert(items[k]));
  return out;
}

// See engine_problem() and engine_control() in R/engine.R for the lists' fields.
Problem to_problem(const Rcpp::List& problem);
Control to_control(const Rcpp::List& control);
Variances to_variances(const Rcpp::List& variances);
Weights to_weights(const Rcpp::List& weights);
VarianceTerm to_variance_term(const Rcpp::List& term);
EigenbasisRule to_eigenbasis_rule(const Rcpp::List& rule);
TwoStepRule to_two_step_rule(const Rcpp::List& rule);
Nesting to_nesting(const Rcpp::List& groups);
CurveSet to_curve_set(const Rcpp::List& curves);

// What is computed on each replicate. It holds no R object, so any thread may call it.
using Statistic = std::function<Blocks(Draw&, const Control&)>;
Statistic to_statistic(const Rcpp::List& source);
Source to_source(const Rcpp::List& source);

Rcpp::NumericVector from_vector(const Vector& values);
Rcpp::NumericMatrix from_matrix(const Matrix& values);
Rcpp::List from_matrices(const std::vector<Matrix>& values);
Rcpp::List from_blocks(const Blocks& blocks);
Rcpp::List from_fit(const Fit& fit);

}  // namespace agreemix

#endif

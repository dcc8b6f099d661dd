// Conversions of variance components and of what is computed from them.
#ifndef AGREEMIX_CONVERT_COMPONENTS_H
#define AGREEMIX_CONVERT_COMPONENTS_H

#include <Rcpp.h>

#include <string>

#include "agreement/calibration.h"

namespace agreemix {

const Distributions& r_distributions();

// See new_estimates() in R/components-estimates.R. One value stands for all points or all draws.
VarianceComponents to_components(const Rcpp::List& estimates);
LimitTerm to_limit_term(const Rcpp::List& estimates, const std::string& name,
                        const Rcpp::NumericVector& multiplier, Index points);
LimitRule to_limit_rule(const std::string& type, double coverage, double level);
// See new_process() in R/interval-processes.R.
GaussianProcess to_process(const Rcpp::List& process);
// Their draws must have these `points`, and there must be at least so many `levels`.
std::vector<LevelProcess> to_level_processes(const Rcpp::List& processes, Index points, int levels);

// A vector unless the `estimates` have matrices. NaN becomes NA.
Rcpp::NumericVector from_values(const Values& values, const Rcpp::List& estimates);

}  // namespace agreemix

#endif

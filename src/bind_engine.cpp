// R's entry points to the mixed-model engine.
#include "convert.h"

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_fit(const Rcpp::List& problem, const Rcpp::List& control, const Rcpp::List& start) {
  std::optional<agreemix::Variances> from;
  if (start.size() > 0) from = agreemix::to_variances(start);
  return agreemix::from_fit(
      agreemix::fit_model(agreemix::to_problem(problem), agreemix::to_control(control), from));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_probe(const Rcpp::List& problem, const Rcpp::List& centre,
                     const Rcpp::NumericVector& x) {
  const agreemix::Probe probe = agreemix::probe_deviance(
      agreemix::to_problem(problem), agreemix::to_variances(centre), agreemix::to_vector(x));
  return Rcpp::List::create(Rcpp::Named("deviance") = probe.deviance,
                            Rcpp::Named("gradient") = agreemix::from_vector(probe.gradient));
}

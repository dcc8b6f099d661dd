// R's entry points to the searches over slopes and over powers.
#include "convert.h"
#include "regression/deming.h"
#include "regression/powers.h"
#include "regression/slopes.h"

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_shifted_slopes(const Rcpp::NumericVector& x, const Rcpp::NumericVector& y,
                                       const Rcpp::NumericVector& offsets) {
  if (x.size() != y.size() || x.size() == 0) Rcpp::stop("the points' sizes differ");
  return agreemix::from_vector(agreemix::shifted_slopes(
      agreemix::to_vector(x), agreemix::to_vector(y), agreemix::to_vector(offsets)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_kendall_scores(const Rcpp::NumericVector& x, const Rcpp::NumericVector& y) {
  if (x.size() != y.size()) Rcpp::stop("the points' sizes differ");
  return agreemix::from_vector(
      agreemix::kendall_scores(agreemix::to_vector(x), agreemix::to_vector(y)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_search_powers(const Rcpp::NumericVector& times, const Rcpp::NumericVector& means,
                             const Rcpp::NumericVector& counts,
                             const Rcpp::NumericVector& candidates, int orders) {
  using agreemix::to_vector;
  Rcpp::List out;
  for (const agreemix::BestPowers& best : agreemix::search_powers(
           to_vector(times), to_vector(means), to_vector(counts), to_vector(candidates), orders)) {
    out.push_back(Rcpp::List::create(Rcpp::Named("powers") = best.powers,
                                     Rcpp::Named("squares") = best.squares,
                                     Rcpp::Named("models") = best.models));
  }
  return out;
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_weighted_deming(const Rcpp::NumericVector& x, const Rcpp::NumericVector& y,
                                        double ratio) {
  if (x.size() != y.size() || x.size() == 0) Rcpp::stop("the points' sizes differ");
  return agreemix::from_matrix(
      agreemix::weighted_deming(agreemix::to_vector(x), agreemix::to_vector(y), ratio));
}

// R's entry points to the tools for curves.
#include "convert.h"
#include "curves/curve_fit.h"
#include "curves/eigenbasis.h"
#include "curves/pointwise.h"
#include "curves/smoothing.h"

using Rcpp::Named;

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_curve_fits(const Rcpp::List& problem, const Rcpp::List& bases) {
  agreemix::Problem curves = agreemix::to_problem(problem);
  Rcpp::List out(bases.size());
  for (R_xlen_t k = 0; k < bases.size(); ++k) {
    Rcpp::checkUserInterrupt();
    curves.design = agreemix::to_matrix(bases[k]);
    const agreemix::CurveFits fits = agreemix::fit_each_curve(curves);
    out[k] = Rcpp::List::create(Named("r_squared") = agreemix::from_vector(fits.adjusted_r_squared),
                                Named("squares") = fits.squares, Named("freedom") = fits.freedom);
  }
  return out;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_eigenbasis(const Rcpp::List& problem, const Rcpp::IntegerVector& frame,
                          const Rcpp::List& rule, const Rcpp::List& control) {
  const agreemix::Eigenbasis basis =
      agreemix::find_eigenbasis(agreemix::to_problem(problem), agreemix::to_indices(frame),
                                agreemix::to_eigenbasis_rule(rule), agreemix::to_control(control));
  return Rcpp::List::create(Named("coefficients") = agreemix::from_matrix(basis.coefficients),
                            Named("variances") = agreemix::from_vector(basis.variances));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_smooth(const Rcpp::List& problem, const Rcpp::NumericVector& grid,
                      const Rcpp::List& control) {
  const agreemix::Smoothed smooth = agreemix::smooth_curves(
      agreemix::to_problem(problem), agreemix::to_vector(grid), agreemix::to_control(control));
  return Rcpp::List::create(Named("penalty") = smooth.penalty, Named("freedom") = smooth.freedom,
                            Named("fitted") = agreemix::from_vector(smooth.fitted),
                            Named("on_grid") = agreemix::from_matrix(smooth.on_grid));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_pointwise(const Rcpp::List& problem, const Rcpp::IntegerVector& frame, int frames,
                         const Rcpp::List& control) {
  const agreemix::Pointwise fit =
      agreemix::fit_pointwise(agreemix::to_problem(problem), agreemix::to_indices(frame), frames,
                              agreemix::to_control(control));
  return Rcpp::List::create(Named("beta") = agreemix::from_matrix(fit.beta),
                            Named("beta_covariance") = agreemix::from_matrix(fit.beta_covariance),
                            Named("variances") = agreemix::from_matrix(fit.variances),
                            Named("effects") = agreemix::from_matrices(fit.effects),
                            Named("log_lik") = agreemix::from_vector(fit.log_likelihood),
                            Named("converged") = fit.converged, Named("singular") = fit.singular);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_autocorrelation(const Rcpp::List& problem, int lags) {
  const agreemix::Problem series = agreemix::to_problem(problem);
  return agreemix::from_vector(
      agreemix::row_autocorrelation(series.nesting, series.response, lags));
}

// R's entry points to the tools for curves.
#include "convert.h"
#include "curves/components.h"
#include "curves/curve_fit.h"
#include "curves/eigenbasis.h"
#include "curves/held_out.h"
#include "curves/pointwise.h"
#include "curves/repeatability.h"
#include "curves/smoothing.h"
#include "curves/strata.h"
#include "fit/residual_sd.h"

using Rcpp::Named;

namespace {

Rcpp::List from_pointwise(const agreemix::Pointwise& fit) {
  return Rcpp::List::create(
      Named("coefficients") = agreemix::from_matrix(fit.beta),
      Named("coefficient_covariance") = agreemix::from_matrix(fit.beta_covariance),
      Named("variances") = agreemix::from_matrix(fit.variances),
      Named("effects") = agreemix::from_matrices(fit.effects), Named("converged") = fit.converged,
      Named("singular") = fit.singular);
}

Rcpp::List from_sd_curve(const agreemix::SdCurve& curve) {
  return Rcpp::List::create(Named("nodes") = agreemix::from_vector(curve.nodes),
                            Named("log_sd") = agreemix::from_vector(curve.log_sd),
                            Named("parameters") = curve.parameters);
}

Rcpp::List from_strata(const agreemix::Strata& strata) {
  return Rcpp::List::create(Named("deviations") = agreemix::from_matrices(strata.deviations),
                            Named("members") = agreemix::from_matrix(strata.members),
                            Named("df") = agreemix::from_matrix(strata.freedom),
                            Named("size") = agreemix::from_matrix(strata.size),
                            Named("components") = agreemix::from_matrix(strata.components),
                            Named("mean") = agreemix::from_vector(strata.mean),
                            Named("mean_variance") = agreemix::from_vector(strata.mean_variance));
}

agreemix::SubjectSquares to_subject_squares(const Rcpp::List& stratum) {
  return {agreemix::to_matrix(stratum["squares"]), agreemix::to_matrix(stratum["df"]), 0,
          agreemix::to_vector(stratum["weight"])};
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_curve_fits(const Rcpp::List& problem, const Rcpp::List& bases) {
  agreemix::Problem curves = agreemix::to_problem(problem);
  const std::vector<agreemix::Indices> shapes = agreemix::leaf_shapes(curves);
  Rcpp::List out(bases.size());
  for (R_xlen_t k = 0; k < bases.size(); ++k) {
    curves.design = agreemix::to_matrix(bases[k]);
    const agreemix::CurveFits fits = agreemix::fit_each_curve(curves, shapes);
    out[k] = Rcpp::List::create(Named("r_squared") = agreemix::from_vector(fits.adjusted_r_squared),
                                Named("squares") = fits.squares, Named("freedom") = fits.freedom);
  }
  return out;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_eigenbasis(const Rcpp::List& problem, const Rcpp::IntegerVector& frame,
                          const Rcpp::List& rule) {
  const agreemix::Eigenbasis basis =
      agreemix::find_eigenbasis(agreemix::to_problem(problem), agreemix::to_indices(frame),
                                agreemix::to_eigenbasis_rule(rule));
  return Rcpp::List::create(Named("coefficients") = agreemix::from_matrix(basis.coefficients),
                            Named("explained") = basis.explained);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_smooth_sd(const Rcpp::NumericVector& values, const Rcpp::IntegerVector& frame,
                         const Rcpp::NumericVector& times) {
  agreemix::SquaresByTime sums(agreemix::to_vector(times));
  sums.add(agreemix::to_indices(frame), agreemix::to_vector(values));
  return from_sd_curve(agreemix::smooth_sd(sums));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_residual_sd(const Rcpp::List& problem, const Rcpp::IntegerVector& frame,
                           const Rcpp::NumericVector& times) {
  return from_sd_curve(agreemix::estimate_residual_sd(
      agreemix::to_problem(problem), agreemix::to_indices(frame), agreemix::to_vector(times)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_pointwise(const Rcpp::List& problem, const Rcpp::IntegerVector& frame, int frames,
                         const Rcpp::List& control) {
  return from_pointwise(agreemix::fit_pointwise(agreemix::to_problem(problem),
                                                agreemix::to_indices(frame), frames,
                                                agreemix::to_control(control)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_smoothed(const Rcpp::List& problem, const Rcpp::NumericVector& grid,
                        const Rcpp::List& control, double penalty = 0) {
  const agreemix::Problem curves = agreemix::to_problem(problem);
  const agreemix::Control settings = agreemix::to_control(control);
  const agreemix::Smoothed smooth =
      agreemix::smooth_curves(curves, agreemix::to_vector(grid), penalty);
  return Rcpp::List::create(
      Named("penalty") = smooth.penalty, Named("freedom") = smooth.freedom,
      Named("fitted") = agreemix::from_vector(smooth.fitted),
      Named("fit") = from_pointwise(agreemix::fit_smoothed(curves, smooth, settings)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_autocorrelation(const Rcpp::List& problem, int lags) {
  const agreemix::Problem series = agreemix::to_problem(problem);
  return agreemix::from_vector(
      agreemix::row_autocorrelation(series.nesting, series.response, lags));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_strata(const Rcpp::NumericMatrix& values, const Rcpp::List& groups,
                      const std::vector<int>& used_df, const Rcpp::NumericMatrix& span) {
  return from_strata(agreemix::analyse_strata(agreemix::to_matrix(values),
                                              agreemix::to_nesting(groups), used_df,
                                              agreemix::to_matrix(span)));
}

// See new_sample() in R/components-held-out.R.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_held_out(const Rcpp::List& sample) {
  const agreemix::HeldOut held = agreemix::hold_out_subjects(
      {agreemix::to_matrix(sample["values"]), agreemix::to_nesting(sample["groups"]),
       sample["used_df"], agreemix::to_vector(sample["leverage"]),
       agreemix::to_each(sample["within"], to_subject_squares)});
  return Rcpp::List::create(Named("mean") = agreemix::from_matrix(held.mean),
                            Named("predicted") = agreemix::from_matrix(held.predicted),
                            Named("leverage") = agreemix::from_matrix(held.leverage),
                            Named("components") = agreemix::from_matrices(held.components),
                            Named("df") = agreemix::from_matrices(held.freedom),
                            Named("strata") = from_strata(held.strata),
                            Named("all_components") = agreemix::from_matrix(held.all_components),
                            Named("all_df") = agreemix::from_matrix(held.all_freedom));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_smooth_on_grid(const Rcpp::List& problem, const Rcpp::NumericVector& grid) {
  const agreemix::Smoothed smooth =
      agreemix::smooth_curves(agreemix::to_problem(problem), agreemix::to_vector(grid));
  return Rcpp::List::create(Named("values") = agreemix::from_matrix(smooth.on_grid),
                            Named("fitted") = agreemix::from_vector(smooth.fitted),
                            Named("freedom") = smooth.freedom);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_complete_curves(const Rcpp::List& problem) {
  return agreemix::from_matrix(agreemix::complete_curves(agreemix::to_problem(problem)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_decompose(const Rcpp::NumericMatrix& values, const Rcpp::List& spans,
                         const Rcpp::NumericVector& weights, double share) {
  const agreemix::CurveComponents found = agreemix::decompose_curves(
      agreemix::to_matrix(values), agreemix::to_each(spans, agreemix::to_matrix),
      agreemix::to_vector(weights), share);
  return Rcpp::List::create(Named("functions") = agreemix::from_matrix(found.functions),
                            Named("variances") = agreemix::from_vector(found.variances),
                            Named("scores") = agreemix::from_matrix(found.scores));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_nested_covariances(const Rcpp::NumericMatrix& values, const Rcpp::List& groups) {
  const agreemix::Nesting nesting = agreemix::to_nesting(groups);
  return agreemix::from_matrices(agreemix::NestedMoments(agreemix::to_matrix(values), nesting)
                                     .covariances(agreemix::Vector::Ones(nesting.groups(0))));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_multilevel(const Rcpp::List& curves) {
  const agreemix::CurveSet set = agreemix::to_curve_set(curves);
  const agreemix::Multilevel model(set);
  const agreemix::Vector once = agreemix::Vector::Ones(set.nesting.groups(0));
  Rcpp::List levels;
  if (!set.spans.empty()) {
    for (const agreemix::Spectrum& level : model.components(once)) {
      levels.push_back(
          Rcpp::List::create(Named("variances") = agreemix::from_vector(level.values),
                             Named("functions") = agreemix::from_matrix(level.vectors)));
    }
  }
  return Rcpp::List::create(Named("moments") = agreemix::from_matrix(model.estimate(once)),
                            Named("components") = levels);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_compare_repeats(const Rcpp::List& curves, int level) {
  const agreemix::CurveSet set = agreemix::to_curve_set(curves);
  return agreemix::from_matrix(
      agreemix::compare_repeats(set.values, set.nesting, set.weights, level - 1));
}

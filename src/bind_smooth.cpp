// R's entry points to the two-step estimator and its smoother. See R/floa-smooth-model.R.
#include "convert.h"
#include "core/work.h"
#include "resample/runner.h"
#include "smooth/replicates.h"
#include "smooth/variances.h"

using namespace agreemix;
using Rcpp::Named;

namespace {

// Keeps R's vectors and reads them in place, as a large study has no room for copies.
class Readings {
 public:
  explicit Readings(const Rcpp::List& readings)
      : response_(readings["response"]),
        time_(readings["time"]),
        covariates_(Rcpp::as<Rcpp::NumericMatrix>(readings["covariates"])),
        nesting_(to_nesting(readings["groups"])) {
    nesting_.leaf_start = to_indices(readings["first"]);
    nesting_.leaf_start.push_back(static_cast<int>(response_.size()));
    if (time_.size() != response_.size() || covariates_.nrow() != response_.size() ||
        nesting_.leaves() != count(nesting_.group.front())) {
      Rcpp::stop("The readings differ in length.");
    }
  }

  CurveReadings view() const {
    return {Eigen::Map<const Vector>(response_.begin(), response_.size()),
            Eigen::Map<const Vector>(time_.begin(), time_.size()),
            Eigen::Map<const Matrix>(covariates_.begin(), covariates_.nrow(), covariates_.ncol()),
            nesting_};
  }

 private:
  Rcpp::NumericVector response_;
  Rcpp::NumericVector time_;
  Rcpp::NumericMatrix covariates_;
  Nesting nesting_;
};

Rcpp::List from_two_step(const TwoStepFit& fit) {
  Rcpp::List out = from_blocks(two_step_blocks(fit));
  out["roughness"] = from_matrix(fit.roughness);
  out["penalties"] = from_vector(fit.penalties);
  out["parameters"] = from_vector(fit.parameters);
  out["told"] = fit.told;
  return out;
}

}  // namespace

// A fit for each set of `readings`, by its own of the `rules`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_two_steps(const Rcpp::List& readings, const Rcpp::List& rules, int threads) {
  const std::vector<Readings> data =
      to_each(readings, [](const Rcpp::List& each) { return Readings(each); });
  const std::vector<TwoStepRule> own_rules = to_each(rules, to_two_step_rule);
  if (own_rules.size() != data.size()) Rcpp::stop("The readings and rules differ in number.");
  // Other threads may not touch R's objects.
  std::vector<CurveReadings> views;
  views.reserve(data.size());
  for (const Readings& each : data) views.push_back(each.view());
  std::vector<TwoStepFit> fits(data.size());
  const auto task = [&](int k) { fits[k] = fit_two_step(views[k], own_rules[k]); };
  if (count(fits) == 1) {
    task(0);
  } else {
    run_tasks(task, count(fits), threads, [](int /*done*/) { check_interrupt(); });
  }
  Rcpp::List out(count(fits));
  for (int k = 0; k < count(fits); ++k) out[k] = from_two_step(fits[k]);
  return out;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_two_step_effects(const Rcpp::List& readings, const Rcpp::List& model) {
  return from_matrices(two_step_effects(Readings(readings).view(), to_vector(model["grid"]),
                                        to_matrix(model["coefficients"]),
                                        to_matrix(model["variances"])));
}

// Without any positive weight the curve is zero.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_smooth_estimates(const Rcpp::NumericVector& times,
                                         const Rcpp::NumericVector& estimates,
                                         const Rcpp::NumericVector& weights) {
  if (!(Rcpp::max(weights) > 0)) return Rcpp::NumericVector(times.size());
  return from_vector(
      smooth_estimates(to_vector(times), to_vector(estimates), to_vector(weights)).values);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_smooth_variances(const Rcpp::NumericVector& times,
                                         const Rcpp::NumericVector& variances,
                                         const Rcpp::NumericVector& df, double rounding = 0,
                                         double correlation = 0) {
  return from_vector(smooth_variance_curve(to_vector(times), to_vector(variances), to_vector(df),
                                           rounding, {kNaN, correlation})
                         .values);
}

// [[Rcpp::export(rng = false)]]
double cpp_neighbour_correlation(const Rcpp::NumericMatrix& deviations) {
  return neighbour_correlations(to_matrix(deviations)).mean();
}

// Each column, through the linear smoother that a fit with this penalty had: that of
// smooth_variances() if the weights are degrees of freedom, and otherwise smooth_estimates()'s.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_smooth_columns(const Rcpp::NumericVector& times,
                                       const Rcpp::NumericMatrix& columns,
                                       const Rcpp::NumericVector& weights, double penalty,
                                       bool variances) {
  const auto smooth = variances ? smooth_variances : smooth_estimates;
  const SmoothCurve curve =
      smooth(to_vector(times), Vector::Ones(times.size()), to_vector(weights), {penalty});
  return from_matrix(curve.smoother.smooth(to_matrix(columns)));
}

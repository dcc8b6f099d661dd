// R's entry points to the mixed-model engine.
#include <chrono>

#include "convert.h"
#include "core/product.h"
#include "core/work.h"
#include "correlation/dense.h"
#include "fit/curvature.h"
#include "fit/posterior.h"
#include "resample/runner.h"

namespace {

std::optional<agreemix::Variances> to_start(const Rcpp::List& start) {
  if (start.size() == 0) return std::nullopt;
  return agreemix::to_variances(start);
}

// The core checks every few milliseconds, which is far too often for a spinner.
void attend_to_user() {
  Rcpp::checkUserInterrupt();
  static std::chrono::steady_clock::time_point next_turn;
  const auto now = std::chrono::steady_clock::now();
  if (now < next_turn) return;
  next_turn = now + std::chrono::milliseconds(200);
  const Rcpp::Function show = Rcpp::Environment::namespace_env("agreemix")["show_progress"];
  show();
}

}  // namespace

// [[Rcpp::init]]
void watch_for_interrupts(DllInfo* /*library*/) {
  // Never destroyed, as the thread's storage may go first.
  [[maybe_unused]] static const auto* const check = new agreemix::InterruptCheck(attend_to_user);
}

// [[Rcpp::export(rng = false)]]
bool cpp_use_vector_instructions(bool wanted) { return agreemix::use_vector_instructions(wanted); }

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_product(const Rcpp::NumericMatrix& a, const Rcpp::NumericMatrix& b,
                                bool transpose_a, bool transpose_b, int repeats) {
  const auto operand = [](const Rcpp::NumericMatrix& values, bool transpose) {
    const Eigen::Map<const agreemix::Matrix> map(values.begin(), values.nrow(), values.ncol());
    return transpose ? agreemix::Operand(map.transpose()) : agreemix::Operand(map);
  };
  agreemix::Matrix out;
  for (int k = 0; k < repeats; ++k)
    agreemix::set_product(out, operand(a, transpose_a), operand(b, transpose_b));
  return agreemix::from_matrix(out);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_fit(const Rcpp::List& problem, const Rcpp::List& control, const Rcpp::List& start) {
  return agreemix::from_fit(agreemix::fit_model(agreemix::to_problem(problem),
                                                agreemix::to_control(control), to_start(start)));
}

// Several fits at once. Each of the `starts` may be empty.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_fit_each(const Rcpp::List& problems, const Rcpp::List& control,
                        const Rcpp::List& starts, int threads) {
  const auto models = agreemix::to_each(problems, agreemix::to_problem);
  const auto from = agreemix::to_each(starts, to_start);
  const agreemix::Control own = agreemix::to_control(control);
  std::vector<agreemix::Fit> fits(models.size());
  // The last is usually the slowest, so it starts first.
  const auto task = [&](int k) {
    const std::size_t which = fits.size() - 1 - k;
    fits[which] = agreemix::fit_model(models[which], own, from.at(which));
  };
  agreemix::run_tasks(task, agreemix::count(fits), threads,
                      [](int /*done*/) { agreemix::check_interrupt(); });
  Rcpp::List out;
  for (const agreemix::Fit& fit : fits) out.push_back(agreemix::from_fit(fit));
  return out;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_predict_subjects(const Rcpp::List& problem, const Rcpp::List& variances) {
  const agreemix::Predictions found =
      agreemix::predict_subjects(agreemix::to_problem(problem), agreemix::to_variances(variances));
  return Rcpp::List::create(Rcpp::Named("effects") = agreemix::from_matrices(found.effects),
                            Rcpp::Named("residuals") = agreemix::from_vector(found.residuals));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_probe(const Rcpp::List& problem, const Rcpp::List& centre,
                     const Rcpp::NumericVector& x) {
  const agreemix::Probe probe = agreemix::probe_deviance(
      agreemix::to_problem(problem), agreemix::to_variances(centre), agreemix::to_vector(x));
  return Rcpp::List::create(Rcpp::Named("deviance") = probe.deviance,
                            Rcpp::Named("gradient") = agreemix::from_vector(probe.gradient));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_sensitivity(const Rcpp::List& problem, const Rcpp::List& optimum) {
  const agreemix::Sensitivity changes =
      agreemix::sensitivity(agreemix::to_problem(problem), agreemix::to_variances(optimum));
  return Rcpp::List::create(
      Rcpp::Named("beta_covariance") = agreemix::from_matrix(changes.beta_covariance),
      Rcpp::Named("variances") = agreemix::from_matrix(changes.variances));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_effect_covariances(const Rcpp::List& problem, const Rcpp::List& variances) {
  return agreemix::from_matrices(agreemix::effect_covariances(agreemix::to_problem(problem),
                                                              agreemix::to_variances(variances)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_hat_values(const Rcpp::List& problem, const Rcpp::List& variances) {
  return agreemix::from_vector(
      agreemix::hat_values(agreemix::to_problem(problem), agreemix::to_variances(variances)));
}

// The distinct rows of a matrix, and which of them each row is.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_distinct_rows(const Rcpp::NumericMatrix& rows) {
  agreemix::Problem problem;
  agreemix::set_design(problem,
                       Eigen::Map<const agreemix::Matrix>(rows.begin(), rows.nrow(), rows.ncol()));
  for (int& row : problem.design_row) ++row;
  return Rcpp::List::create(Rcpp::Named("design") = agreemix::from_matrix(problem.design),
                            Rcpp::Named("row") = problem.design_row);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_relative_sd(const Rcpp::List& terms, int rows, const Rcpp::List& weights) {
  return agreemix::from_vector(agreemix::relative_sd(
      agreemix::to_each(terms, agreemix::to_variance_term), rows, agreemix::to_weights(weights)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_log_relative_sd(const Rcpp::List& terms, int rows,
                                        const Rcpp::List& weights) {
  return agreemix::from_vector(agreemix::log_relative_sd(
      agreemix::to_each(terms, agreemix::to_variance_term), rows, agreemix::to_weights(weights)));
}

// The correlation matrices of some leaves.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_leaf_correlations(const Rcpp::List& problem, const Rcpp::NumericVector& values,
                                 const Rcpp::IntegerVector& leaves) {
  const agreemix::Problem model = agreemix::to_problem(problem);
  const auto correlation = agreemix::fitted_correlation(model, agreemix::to_vector(values));
  std::vector<agreemix::Matrix> out;
  for (const int leaf : agreemix::to_indices(leaves)) {
    out.emplace_back(
        agreemix::Matrix::Identity(model.nesting.rows(leaf), model.nesting.rows(leaf)));
    if (!correlation) continue;
    out.back() = correlation->whitener(agreemix::leaf_positions(model, leaf))->matrix() /
                 correlation->variance();
  }
  return agreemix::from_matrices(out);
}

// [[Rcpp::export(rng = false)]]
void cpp_set_memory_limit(double bytes) { agreemix::set_memory_limit(bytes); }

// [[Rcpp::export(rng = false)]]
int cpp_largest_dense_group() { return agreemix::DenseCorrelation::kLargestGroup; }

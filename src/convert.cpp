#include "convert.h"

namespace agreemix {
namespace {

CorrelationSpec to_correlation(const Rcpp::List& spec) {
  return {Rcpp::as<std::string>(spec["name"]),
          Rcpp::as<int>(spec["p"]),
          Rcpp::as<int>(spec["q"]),
          to_vector(spec["values"]),
          Rcpp::as<bool>(spec["fixed"]),
          Rcpp::as<std::string>(spec["kernel"]),
          Rcpp::as<std::string>(spec["metric"]),
          Rcpp::as<bool>(spec["nugget"])};
}

RandomTerm to_term(const Rcpp::List& term) {
  return {Rcpp::as<int>(term["level"]) - 1, Rcpp::as<std::string>(term["pattern"]),
          to_indices(term["columns"]),
          term.containsElementNamed("group") ? to_indices(term["group"]) : Indices()};
}

// The core marks what is unknown with NaN; R users expect NA.
template <typename Values>
Values nan_as_missing(Values& values) {
  for (double& value : values) {
    if (std::isnan(value)) value = NA_REAL;
  }
  return values;
}

}  // namespace

Vector to_vector(const Rcpp::NumericVector& values) {
  return Eigen::Map<const Vector>(values.begin(), values.size());
}

Matrix to_matrix(const Rcpp::NumericMatrix& values) {
  return Eigen::Map<const Matrix>(values.begin(), values.nrow(), values.ncol());
}

Indices to_indices(const Rcpp::IntegerVector& values) {
  Indices out(values.begin(), values.end());
  for (int& index : out) --index;
  return out;
}

Problem to_problem(const Rcpp::List& problem) {
  Problem out;
  out.response = to_vector(problem["response"]);
  out.design_row = to_indices(problem["design_row"]);
  if (out.design_row.empty()) {
    set_design(out, to_matrix(problem["design"]));
  } else {
    out.design = to_matrix(problem["design"]);
  }
  out.time = to_vector(problem["time"]);
  out.space = to_matrix(problem["space"]);
  out.weights = to_each(problem["weights"], to_variance_term);
  out.nesting = to_nesting(problem["groups"]);
  out.fixed_columns = Rcpp::as<int>(problem["fixed_columns"]);
  out.varying_columns = Rcpp::as<int>(problem["varying_columns"]);
  out.unit_covariates = to_matrix(problem["unit_covariates"]);
  out.terms = to_each(problem["terms"], to_term);
  out.correlation = to_correlation(problem["correlation"]);
  out.reml = Rcpp::as<bool>(problem["reml"]);
  if (problem.containsElementNamed("variance_floor"))
    out.variance_floor = problem["variance_floor"];
  return out;
}

Control to_control(const Rcpp::List& control) {
  Control out{Rcpp::as<int>(control["max_iterations"]), Rcpp::as<double>(control["tolerance"])};
  out.rivals = !control.containsElementNamed("screen");
  out.each_subject = !control.containsElementNamed("pooled");
  out.ridge = control.containsElementNamed("ridge");
  return out;
}

Variances to_variances(const Rcpp::List& variances) {
  return {to_each(variances["covariances"], to_matrix),
          Rcpp::as<double>(variances["residual_variance"]), to_vector(variances["correlation"]),
          to_weights(variances["weights"])};
}

Weights to_weights(const Rcpp::List& weights) {
  return {to_vector(weights["values"]), Rcpp::as<double>(weights["centre"])};
}

VarianceTerm to_variance_term(const Rcpp::List& term) {
  return {Rcpp::as<std::string>(term["name"]), to_matrix(term["covariates"]),
          to_vector(term["values"]), to_indices(term["free"])};
}

EigenbasisRule to_eigenbasis_rule(const Rcpp::List& rule) {
  return {to_matrix(rule["span"]), Rcpp::as<int>(rule["components"]),
          Rcpp::as<double>(rule["variance_explained"])};
}

TwoStepRule to_two_step_rule(const Rcpp::List& rule) {
  return {to_vector(rule["times"]), Rcpp::as<Indices>(rule["used_df"]),
          to_vector(rule["penalties"])};
}

Nesting to_nesting(const Rcpp::List& groups) { return nest_rows(to_each(groups, to_indices)); }

CurveSet to_curve_set(const Rcpp::List& curves) {
  return {to_matrix(curves["values"]),
          to_nesting(curves["groups"]),
          to_vector(curves["weights"]),
          Rcpp::as<int>(curves["methods"]),
          to_each(curves["spans"], to_matrix),
          to_vector(curves["noise"]),
          Rcpp::as<double>(curves["variance_explained"])};
}

Rcpp::NumericVector from_vector(const Vector& values) {
  Rcpp::NumericVector out(values.data(), values.data() + values.size());
  return nan_as_missing(out);
}

Rcpp::NumericMatrix from_matrix(const Matrix& values) {
  Rcpp::NumericMatrix out(static_cast<int>(values.rows()), static_cast<int>(values.cols()),
                          values.data());
  return nan_as_missing(out);
}

Rcpp::List from_matrices(const std::vector<Matrix>& values) {
  Rcpp::List out(count(values));
  for (int k = 0; k < count(values); ++k) out[k] = from_matrix(values[k]);
  return out;
}

Rcpp::List from_blocks(const Blocks& blocks) {
  Rcpp::List out;
  for (const Block& block : blocks) out.push_back(from_matrix(block.values), block.name);
  return out;
}

Rcpp::List from_fit(const Fit& fit) {
  using Rcpp::Named;
  Rcpp::LogicalVector aliased(fit.beta.size());
  for (const int column : fit.aliased) aliased[column] = TRUE;
  Rcpp::List out = Rcpp::List::create(
      Named("beta") = from_vector(fit.beta),
      Named("beta_covariance") = from_matrix(fit.beta_covariance), Named("aliased") = aliased,
      Named("covariances") = from_matrices(fit.variances.covariances),
      Named("residual_variance") = fit.variances.residual,
      Named("correlation") = from_vector(fit.variances.correlation),
      Named("weights") =
          Rcpp::List::create(Named("values") = from_vector(fit.variances.weights.values),
                             Named("centre") = fit.variances.weights.centre),
      Named("effects") = from_matrices(fit.effects),
      Named("residuals") = from_vector(fit.residuals),
      Named("normalised") = from_vector(fit.normalised),
      Named("log_lik") = std::isnan(fit.log_likelihood) ? NA_REAL : fit.log_likelihood,
      Named("parameters") = fit.parameters, Named("noise_free") = fit.noise_free,
      Named("converged") = fit.verdict.converged, Named("singular") = fit.verdict.singular,
      Named("rivals_left") = fit.verdict.rivals_left, Named("iterations") = fit.verdict.iterations,
      Named("evaluations") = fit.evaluations, Named("operations") = fit.operations,
      Named("scaled_gradient") = fit.verdict.scaled_gradient);
  if (fit.alternative) out["alternative"] = from_vector(flatten(*fit.alternative));
  return out;
}

}  // namespace agreemix

#include "convert_components.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "convert.h"

namespace agreemix {
namespace {

Index rows_of(SEXP values) { return Rf_isMatrix(values) ? Rf_nrows(values) : Rf_xlength(values); }
Index columns_of(SEXP values) { return Rf_isMatrix(values) ? Rf_ncols(values) : 1; }

SEXP optional(const Rcpp::List& list, const char* name) {
  return list.containsElementNamed(name) ? static_cast<SEXP>(list[name]) : R_NilValue;
}

Rcpp::List optional_list(const Rcpp::List& list, const char* name) {
  return Rf_isNull(optional(list, name)) ? Rcpp::List() : Rcpp::List(list[name]);
}

Values to_values(SEXP given, Index rows, Index columns) {
  if (Rf_isNull(given)) return {};
  const Rcpp::NumericVector numbers(given);
  const Eigen::Map<const Values> values(numbers.begin(), rows_of(given), columns_of(given));
  if (values.rows() == rows && values.cols() == columns) return values;
  if ((values.rows() != 1 && values.rows() != rows) ||
      (values.cols() != 1 && values.cols() != columns)) {
    Rcpp::stop("The parts of the estimates differ in size.");
  }
  return values.replicate(rows / values.rows(), columns / values.cols());
}

}  // namespace

const Distributions& r_distributions() {
  static const Distributions distributions{
      [](double p) { return R::qnorm(p, 0, 1, 1, 0); },
      [](double p, double df, bool lower) { return R::qt(p, df, static_cast<int>(lower), 0); },
      [](double t, double df) { return R::pt(t, df, 1, 0); },
      [](double p, double df, bool lower) { return R::qchisq(p, df, static_cast<int>(lower), 0); }};
  return distributions;
}

VarianceComponents to_components(const Rcpp::List& estimates) {
  const Rcpp::List levels = estimates["components"];
  Index rows = 0;
  Index draws = 0;
  for (SEXP level : levels) {
    rows = std::max(rows, rows_of(level));
    draws = std::max(draws, columns_of(level));
  }
  VarianceComponents out;
  if (!Rf_isNull(optional(estimates, "methods"))) out.methods = estimates["methods"];
  for (SEXP level : levels) out.levels.push_back(to_values(level, rows, draws));
  for (SEXP each : optional_list(estimates, "effects")) {
    const Rcpp::List effect(each);
    const Index size = rows / out.methods;
    out.effects.push_back({to_values(effect["value"], size, draws),
                           to_values(optional(effect, "variance"), size, draws),
                           Rcpp::as<int>(effect["stratum"]) - 1});
  }
  out.df = to_values(optional(estimates, "df"), out.points(), levels.size());
  if (!Rf_isNull(optional(estimates, "weights"))) out.weights = to_vector(estimates["weights"]);
  const Rcpp::List jackknife = optional_list(estimates, "jackknife");
  out.excess = to_values(optional(jackknife, "ratio"), rows, 1);
  out.upper_excess = to_values(optional(jackknife, "upper"), rows, 1);
  out.correlation = to_values(optional(jackknife, "correlation"), rows, draws);
  return out;
}

LimitTerm to_limit_term(const Rcpp::List& estimates, const std::string& name,
                        const Rcpp::NumericVector& multiplier, Index points) {
  static const std::map<std::string, LimitTerm::Kind> kinds{
      {"sd", LimitTerm::kSd}, {"lower", LimitTerm::kLower}, {"upper", LimitTerm::kUpper}};
  LimitTerm term;
  term.multiplier = to_values(multiplier, points, 1);
  if (kinds.count(name) > 0) {
    term.kind = kinds.at(name);
  } else {
    term.effect = static_cast<int>(Rcpp::List(estimates["effects"]).findName(name));
  }
  return term;
}

LimitRule to_limit_rule(const std::string& type, double coverage, double level) {
  static const std::map<std::string, LimitRule::Type> types{{"normal", LimitRule::kNormal},
                                                            {"prediction", LimitRule::kPrediction},
                                                            {"tolerance", LimitRule::kTolerance}};
  return {types.at(type), coverage, level};
}

GaussianProcess to_process(const Rcpp::List& process) {
  const auto normals = [&](Index columns) -> Matrix {
    if (!Rf_isMatrix(process["normals"])) {
      const Rcpp::List wanted = process["normals"];
      return Random(1, wanted["stream"]).normals(Rcpp::as<int>(wanted["rows"]), columns);
    }
    const Rcpp::NumericMatrix given = process["normals"];
    if (given.ncol() < columns) Rcpp::stop("Too few normal numbers.");
    return Eigen::Map<const Matrix>(given.begin(), given.nrow(), columns);
  };
  return {to_matrix(process["root"]), Rcpp::as<int>(process["freedom"]), normals};
}

std::vector<LevelProcess> to_level_processes(const Rcpp::List& processes, Index points,
                                             int levels) {
  if (processes.size() < levels) Rcpp::stop("A level has no processes.");
  return to_each(processes, [points](const Rcpp::List& level) {
    const auto part = [&](const char* name) {
      SEXP given = optional(level, name);
      if (Rf_isNull(given)) return Matrix();
      if (rows_of(given) != points) Rcpp::stop("The processes differ in size.");
      return to_matrix(given);
    };
    return LevelProcess{{part("first"), part("second"), part("mean_square")},
                        Rcpp::as<double>(level["freedom"])};
  });
}

Rcpp::NumericVector from_values(const Values& values, const Rcpp::List& estimates) {
  Rcpp::NumericVector out(values.size());
  std::transform(values.data(), values.data() + values.size(), out.begin(),
                 [](double value) { return std::isnan(value) ? NA_REAL : value; });
  const Rcpp::List levels = estimates["components"];
  if (std::any_of(levels.begin(), levels.end(), [](SEXP level) { return Rf_isMatrix(level); })) {
    out.attr("dim") = Rcpp::Dimension(values.rows(), values.cols());
  }
  return out;
}

}  // namespace agreemix

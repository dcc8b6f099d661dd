// R's entry points to the limits and indices. The headers in agreement/ say what each gives.
#include "agreement/conformal.h"
#include "agreement/errors.h"
#include "agreement/indices.h"
#include "agreement/pivot.h"
#include "agreement/power.h"
#include "agreement/shape.h"
#include "convert.h"
#include "convert_components.h"
#include "core/leave_out.h"

using namespace agreemix;

namespace {

VarianceComponents to_replicates(const Rcpp::List& truth, const Rcpp::List& processes,
                                 const Rcpp::List& effect_processes) {
  const VarianceComponents known = to_components(truth);
  return normal_replicates(known,
                           to_level_processes(processes, known.points(), count(known.levels)),
                           to_level_processes(effect_processes, known.points(), 0));
}

Rcpp::NumericVector calibrate_terms(const VarianceComponents& replicates, const Rcpp::List& truth,
                                    const Rcpp::CharacterVector& terms,
                                    const Rcpp::NumericVector& multiplier, double level,
                                    bool whole) {
  const VarianceComponents known = to_components(truth);
  Rcpp::NumericVector out(terms.size());
  for (R_xlen_t k = 0; k < terms.size(); ++k) {
    const LimitTerm term =
        to_limit_term(truth, Rcpp::as<std::string>(terms[k]), multiplier, known.points());
    out[k] = calibrate_z(replicates, known, term, level, whole, r_distributions());
  }
  out.names() = terms;
  return out;
}

Indices to_groups(const Rcpp::IntegerVector& group, const Rcpp::NumericMatrix& values) {
  if (group.size() == 0 || group.size() != values.ncol() || !(Rcpp::min(group) >= 1))
    Rcpp::stop("The groups do not fit the columns.");
  return to_indices(group);
}

}  // namespace

// An end of the term's interval, or for a `side` of 0 its estimate.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_term_bound(const Rcpp::List& estimates, const std::string& term,
                                   const Rcpp::NumericVector& multiplier, double z, int side,
                                   bool exact = false) {
  const VarianceComponents components = to_components(estimates);
  const LimitTerm own = to_limit_term(estimates, term, multiplier, components.points());
  if (side == 0) return from_values(term_estimate(components, own), estimates);
  const auto bound = exact ? exact_bound : term_bound;
  return from_values(bound(components, own, z, side, r_distributions()), estimates);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_half_width(const Rcpp::List& estimates, const std::string& type,
                                   double coverage, double level = 0.95) {
  const VarianceComponents components = to_components(estimates);
  const LimitRule rule = to_limit_rule(type, coverage, level);
  return from_values(half_width(components, components, rule, r_distributions()), estimates);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_expected_coverage(const Rcpp::List& estimates, double coverage) {
  return from_values(expected_coverage(to_components(estimates), coverage, r_distributions()),
                     estimates);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_satterthwaite_df(const Rcpp::List& estimates) {
  const VarianceComponents components = to_components(estimates);
  return from_values(satterthwaite_df(components.levels, components.df), estimates);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_noncentral_t(double p, double df, const Rcpp::NumericVector& shifts) {
  const NoncentralT pivot(df, r_distributions());
  Rcpp::NumericVector out(shifts.size());
  for (R_xlen_t k = 0; k < shifts.size(); ++k) out[k] = pivot.quantile(p, shifts[k]);
  return out;
}

// The `truth`, with a column for each replicate in its effects and components.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_normal_replicates(const Rcpp::List& truth, const Rcpp::List& processes,
                                 const Rcpp::List& effect_processes) {
  const VarianceComponents found = to_replicates(truth, processes, effect_processes);
  Rcpp::List out = Rcpp::clone(truth);
  Rcpp::List levels = out["components"];
  for (int k = 0; k < count(found.levels); ++k) levels[k] = from_matrix(found.levels[k]);
  Rcpp::List effects = out["effects"];
  for (int k = 0; k < count(found.effects); ++k) {
    const Effect& effect = found.effects[k];
    effects[k] = Rcpp::List::create(Rcpp::Named("value") = from_matrix(effect.value),
                                    Rcpp::Named("variance") = from_matrix(effect.variance),
                                    Rcpp::Named("stratum") = effect.stratum + 1);
  }
  return out;
}

// [[Rcpp::export(rng = false)]]
double cpp_share_shown(const Rcpp::List& truth, const Rcpp::List& draws,
                       const Rcpp::List& jackknife, const Rcpp::NumericMatrix& margin,
                       const Rcpp::IntegerVector& points, double multiplier, double z) {
  const VarianceComponents known = to_components(truth);
  const PlannedJackknife plan{jackknife["tails"], to_vector(jackknife["excess"]),
                              to_vector(jackknife["correlation"])};
  const Index studies = plan.correlation.size();
  const auto view = [&](SEXP values) {
    if (TYPEOF(values) != REALSXP || Rf_xlength(values) != known.points() * studies)
      Rcpp::stop("The draws differ in size.");
    return PlannedDraws::View(REAL(values), known.points(), studies);
  };
  PlannedDraws own{view(draws["bias"]), {}, Rcpp::as<std::vector<double>>(draws["freedom"])};
  for (SEXP root : Rcpp::List(draws["cube_roots"])) own.cube_roots.push_back(view(root));
  return share_shown(known, own, plan, to_matrix(margin), to_indices(points), multiplier, z,
                     r_distributions());
}

// A z for each term.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_calibrate_z(const Rcpp::List& replicates, const Rcpp::List& truth,
                                    const Rcpp::CharacterVector& terms,
                                    const Rcpp::NumericVector& multiplier, double level,
                                    bool whole) {
  return calibrate_terms(to_components(replicates), truth, terms, multiplier, level, whole);
}

// The same for whole curves, with the replicates of cpp_normal_replicates().
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_band_z(const Rcpp::List& truth, const Rcpp::List& processes,
                               const Rcpp::List& effect_processes,
                               const Rcpp::CharacterVector& terms,
                               const Rcpp::NumericVector& multiplier, double level) {
  return calibrate_terms(to_replicates(truth, processes, effect_processes), truth, terms,
                         multiplier, level, true);
}

// [[Rcpp::export(rng = false)]]
double cpp_band_factor(const Rcpp::List& truth, const Rcpp::List& processes,
                       const std::string& type, double coverage, double level) {
  const VarianceComponents known = to_components(truth);
  const std::vector<GaussianProcess> own = to_each(processes, to_process);
  const auto fits = [&](const GaussianProcess& each) { return each.points() == known.points(); };
  if (own.size() != known.levels.size() || !std::all_of(own.begin(), own.end(), fits))
    Rcpp::stop("The processes differ in size.");
  return band_factor(known, own, to_limit_rule(type, coverage, level), r_distributions());
}

// `signal` and `error` have a weight for each of the components.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_reliability(const Rcpp::List& estimates, const Rcpp::NumericVector& signal,
                           const Rcpp::NumericVector& error, double coverage = 0.95,
                           int method = 1) {
  const VarianceComponents components = to_components(estimates);
  if (signal.size() != count(components.levels) || error.size() != signal.size())
    Rcpp::stop("The weights and the components differ in number.");
  const ReliabilityRule rule{to_vector(signal), to_vector(error), coverage, method - 1};
  return from_blocks(reliability(components, rule, r_distributions()));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_pivot_intervals(const Rcpp::List& parts, const Rcpp::List& rule) {
  const MeanSquareParts own{to_matrix(parts["signal"]), to_matrix(parts["error"]),
                            to_matrix(parts["df"])};
  if (own.signal.size() != own.df.size() || own.error.size() != own.df.size())
    Rcpp::stop("The parts and their degrees of freedom differ in size.");
  const PivotRule settings{rule["draws"], rule["level"], rule["coverage"], rule["negative"]};
  return from_blocks(pivot_intervals(own, settings, r_distributions()));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_moment_errors(const Rcpp::NumericMatrix& scores, const Rcpp::List& groups) {
  const auto of_curves = [&](const Rcpp::IntegerVector& group) { return to_groups(group, scores); };
  const MomentErrors errors = moment_errors(to_matrix(scores), to_each(groups, of_curves));
  return Rcpp::NumericVector::create(Rcpp::Named("skewness") = errors.skewness,
                                     Rcpp::Named("kurtosis") = errors.kurtosis);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_contrast_mean_squares(const Rcpp::NumericMatrix& scores,
                                              const Rcpp::IntegerVector& parent) {
  return from_vector(contrast_mean_squares(to_matrix(scores), to_groups(parent, scores)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_sums_without_each(const Rcpp::NumericMatrix& values) {
  return from_matrix(sums_without_each(to_matrix(values)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_means_without_each(const Rcpp::NumericMatrix& values) {
  return from_matrix(means_without_each(to_matrix(values)));
}

// The indices of each pair of methods in the order of combn(), and then those over all the pairs if
// there are several. The `rule` is a ConcordanceRule; with a `coverage`, and perhaps a `margin`,
// the pairs have their deviations too.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_concordance(const Rcpp::List& estimates, const Rcpp::List& rule) {
  const VarianceComponents components = to_components(estimates);
  const ConcordanceRule own{rule["replicated"], rule["linked"], rule["with_error"]};
  std::optional<double> margin;
  if (rule.containsElementNamed("margin")) margin = Rcpp::as<double>(rule["margin"]);
  std::vector<Pair> pairs;
  for (int one = 0; one < components.methods; ++one) {
    for (int other = one + 1; other < components.methods; ++other) pairs.emplace_back(one, other);
  }
  Rcpp::List out;
  for (const Pair& pair : pairs) {
    Rcpp::checkUserInterrupt();
    Blocks blocks = concordance(components, {pair}, own);
    append(blocks, shifts(components, pair, own));
    if (rule.containsElementNamed("coverage")) {
      append(blocks,
             deviations(components, pair, own, rule["coverage"], margin, r_distributions()));
    }
    out.push_back(from_blocks(blocks));
  }
  if (pairs.size() > 1) out.push_back(from_blocks(concordance(components, pairs, own)));
  return out;
}

// Groups are curves if there is a `time`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_error_measures(const Rcpp::NumericVector& values,
                              const Rcpp::NumericVector& reference, const std::vector<int>& sizes,
                              const Rcpp::NumericVector& time, double absolute, double relative) {
  R_xlen_t total = 0;
  for (const int size : sizes) total += size > 0 ? size : values.size() + 1;
  if (total == 0 || total != values.size() || total != reference.size() ||
      (time.size() > 0 && total != time.size())) {
    Rcpp::stop("the pairs' sizes differ");
  }
  const PairedReadings pairs{to_vector(values), to_vector(reference), sizes};
  const Margin margin{absolute, relative};
  return from_blocks(time.size() > 0 ? curve_errors(pairs, to_vector(time), margin)
                                     : pooled_errors(pairs, margin));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_turned_back_quantiles(const Rcpp::List& scores,
                                              const Rcpp::NumericMatrix& centre,
                                              const Rcpp::NumericMatrix& scale, double share) {
  if (centre.ncol() != scores.size() || scale.ncol() != scores.size() ||
      scale.nrow() != centre.nrow()) {
    Rcpp::stop("The scores and their subjects differ in number.");
  }
  return from_vector(turned_back_quantiles(to_each(scores, to_vector), to_matrix(centre),
                                           to_matrix(scale), share));
}

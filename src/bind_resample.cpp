// R's entry points to the resampler.
#include "convert.h"
#include "curves/refit.h"
#include "resample/fields.h"
#include "resample/runner.h"

namespace {

using namespace agreemix;
using Statistic = std::function<Vector(Resampled, const Control&)>;

Source to_source(const Rcpp::List& source) {
  return {to_problem(source["problem"]), to_indices(source["subjects"]), to_vector(source["mean"]),
          to_variances(source["variances"])};
}

// The one list of what can be computed on a replicate.
Statistic to_statistic(const Rcpp::List& source) {
  const Rcpp::List recipe = source["recipe"];
  if (Rcpp::as<std::string>(recipe["kind"]) == "model") {
    return [start = to_variances(source["variances"])](const Resampled& replicate,
                                                       const Control& control) {
      return refit_model(replicate.problem, control, start);
    };
  }
  const CurveRecipe curves{Rcpp::as<std::string>(recipe["engine"]),
                           to_indices(recipe["frame"]),
                           to_vector(recipe["grid"]),
                           to_matrix(recipe["grid_span"]),
                           Rcpp::as<bool>(recipe["eigenbasis"]),
                           Rcpp::as<bool>(recipe["analyse"]),
                           Rcpp::as<Indices>(recipe["spent"]),
                           to_eigenbasis_rule(recipe["rule"]),
                           to_each(recipe["grid_weights"], to_variance_term),
                           to_vector(recipe["case_shares"])};
  return [curves](Resampled replicate, const Control& control) {
    return refit_curves(std::move(replicate), curves, control);
  };
}

}  // namespace

// A list with each replicate's statistics, source after source; empty if it failed.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_resample(const Rcpp::List& job, const Rcpp::IntegerVector& numbers, int threads,
                        const Rcpp::Function& progress) {
  const std::vector<Source> sources = to_each(job["sources"], to_source);
  const std::vector<Statistic> statistics = to_each(job["sources"], to_statistic);
  const auto scheme = Rcpp::as<std::string>(job["scheme"]);
  const int seed = Rcpp::as<int>(job["seed"]);
  const Control settings = to_control(job["control"]);
  const Replicate replicate = [&](int number, const std::function<void()>& poll) {
    std::vector<Resampled> drawn = resample(sources, scheme, seed, number);
    Vector all;
    for (int k = 0; k < count(drawn); ++k) {
      append(all, statistics[k](std::move(drawn[k]),
                                {settings.max_iterations, settings.tolerance, poll, false}));
    }
    return all;
  };
  const std::vector<Vector> values =
      run_replicates(replicate, to_indices(numbers), threads, [&](int done) {
        Rcpp::checkUserInterrupt();
        progress(done);
      });
  Rcpp::List out(count(values));
  for (int k = 0; k < count(values); ++k) out[k] = from_vector(values[k]);
  return out;
}

// A column for each simulated response.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_simulate(const Rcpp::List& source, int draws, int seed) {
  const Source model = to_source(source);
  Matrix out(model.mean.size(), draws);
  for (int draw = 0; draw < draws; ++draw) {
    Rcpp::checkUserInterrupt();
    Random random(seed, draw);
    out.col(draw) = simulate_response(model.problem, model.mean, model.variances, random);
  }
  return from_matrix(out);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_fields(const Rcpp::NumericMatrix& root, int freedom, int draws, int stream) {
  Random random(1, stream);
  const Fields fields = simulate_fields(to_matrix(root), freedom, draws, random);
  return Rcpp::List::create(Rcpp::Named("first") = from_matrix(fields.first),
                            Rcpp::Named("second") = from_matrix(fields.second),
                            Rcpp::Named("mean_square") = from_matrix(fields.mean_square));
}

// The `share` quantile of the largest excursions: of them all if `pooled`, else for each centre.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_excursions(const Rcpp::NumericMatrix& curves,
                                   const Rcpp::NumericMatrix& centre,
                                   const Rcpp::NumericMatrix& half_width, int each, double share,
                                   bool pooled) {
  Matrix largest =
      largest_excursions(to_matrix(curves), to_matrix(centre), to_matrix(half_width), each);
  if (pooled)
    largest.resize(largest.size(), 1);  // keeps the values, since their number is the same
  return from_vector(column_quantiles(std::move(largest), share));
}

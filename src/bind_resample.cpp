// R's entry points to the resampler.
#include "convert.h"
#include "resample/fields.h"
#include "resample/runner.h"

using namespace agreemix;

// A list with each replicate's statistics, source after source; empty if it failed.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_resample(const Rcpp::List& job, const Rcpp::IntegerVector& numbers, int threads,
                        const Rcpp::Function& progress) {
  const std::vector<Statistic> statistics = to_each(job["sources"], to_statistic);
  const auto scheme = Rcpp::as<std::string>(job["scheme"]);
  const int subjects = Rcpp::as<int>(job["subjects"]);
  const int seed = Rcpp::as<int>(job["seed"]);
  Control control = to_control(job["control"]);
  control.explore = false;
  const Replicate replicate = [&](int number) {
    Draw draw(scheme, subjects, seed, number);
    Vector all;
    for (const Statistic& statistic : statistics) append(all, statistic(draw, control));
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

// The source's statistic on the study itself.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_statistic(const Rcpp::List& source, int subjects,
                                  const Rcpp::List& control) {
  Draw draw("none", subjects, 0, 0);
  return from_vector(to_statistic(source)(draw, to_control(control)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_largest_deviations(const Rcpp::NumericMatrix& root, int draws) {
  Random random(1, 0);
  return from_vector(largest_deviations(to_matrix(root), draws, random));
}

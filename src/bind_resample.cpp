// R's entry points to the resampler.
#include <algorithm>
#include <map>
#include <utility>

#include "convert.h"
#include "convert_components.h"
#include "resample/processes.h"
#include "resample/runner.h"

using namespace agreemix;

namespace {

// One source's blocks, each with its values in a column for each replicate.
Rcpp::List gather_blocks(const std::vector<Outcome>& outcomes, int source) {
  Rcpp::List out;
  const Blocks& first = outcomes.front()[source];
  for (int block = 0; block < count(first); ++block) {
    const Index size = first[block].values.size();
    Rcpp::NumericMatrix columns(static_cast<int>(size), count(outcomes));
    for (int k = 0; k < count(outcomes); ++k) {
      const Matrix& values = outcomes[k][source][block].values;
      if (values.size() != size) Rcpp::stop("The replicates differ in size.");
      std::copy_n(values.data(), size, columns.begin() + k * size);
    }
    out.push_back(columns, first[block].name);
  }
  return out;
}

}  // namespace

// The `numbers` of the replicates that worked and, if any did, the blocks of each of the `sources`.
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
    Outcome outcome;
    for (const Statistic& statistic : statistics) outcome.push_back(statistic(draw, control));
    return outcome;
  };
  std::vector<Outcome> outcomes =
      run_replicates(replicate, to_indices(numbers), threads, [&](int done) {
        Rcpp::checkUserInterrupt();
        progress(done);
      });
  Indices worked;
  std::vector<Outcome> kept;
  for (int k = 0; k < count(outcomes); ++k) {
    if (outcomes[k].empty()) continue;
    worked.push_back(numbers[k]);
    kept.push_back(std::move(outcomes[k]));
  }
  Rcpp::List sources(kept.empty() ? 0 : count(statistics));
  for (int source = 0; source < sources.size(); ++source) {
    sources[source] = gather_blocks(kept, source);
  }
  return Rcpp::List::create(Rcpp::Named("numbers") = worked, Rcpp::Named("sources") = sources);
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
Rcpp::List cpp_process(const Rcpp::List& process, const std::vector<std::string>& parts) {
  const auto has = [&](const char* part) {
    return std::count(parts.begin(), parts.end(), part) > 0;
  };
  const ProcessDraws found = to_process(process).draw(
      {has("first"), has("second"), has("mean_square") || has("cube_root")});
  const std::map<std::string, const Matrix*> known{
      {"first", &found.first}, {"second", &found.second}, {"mean_square", &found.mean_square}};
  Rcpp::List out;
  for (const std::string& part : parts) {
    out.push_back(part == "cube_root" ? from_matrix(cube_root(found.mean_square))
                                      : from_matrix(*known.at(part)),
                  part);
  }
  return out;
}

// The same `stream` gives the same numbers, and further columns leave the first as they were.
// [[Rcpp::export(rng = false)]]
SEXP cpp_normals(int rows, int columns, int stream) {
  return from_matrix(Random(1, stream).normals(rows, columns));
}

// The source's statistic on the study itself.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_statistic(const Rcpp::List& source, int subjects, const Rcpp::List& control) {
  Draw draw("none", subjects, 0, 0);
  return from_blocks(to_statistic(source)(draw, to_control(control)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_largest_deviations(const Rcpp::NumericMatrix& root, int draws) {
  Random random(1, 0);
  return from_vector(largest_deviations(to_matrix(root), draws, random));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_largest_flips(const Rcpp::NumericMatrix& errors, int draws) {
  Random random(1, 0);
  return from_vector(largest_flips(to_matrix(errors), draws, random));
}

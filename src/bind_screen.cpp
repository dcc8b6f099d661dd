// R's entry points to the screening and the matching of curves. `values` has a column for each
// method, and its rows are sorted by curve and time. Each result has a row for each curve and a
// column for each method.
#include <Rcpp.h>

#include "convert.h"
#include "screen/lag.h"
#include "screen/match.h"

namespace {

using agreemix::Samples;

constexpr int kFewestSamples = 10;

class ScreenedCurves {
 public:
  ScreenedCurves(const Rcpp::NumericVector& time, const Rcpp::NumericMatrix& values,
                 const Rcpp::IntegerVector& starts)
      : time_(time), values_(values), starts_(starts) {
    if (time.size() != values.nrow()) Rcpp::stop("The times do not fit the values.");
  }

  int curves() const { return static_cast<int>(starts_.size()); }

  // Whether there are enough samples to judge.
  bool read(int curve, int method, Samples& out) const {
    if (curve % 1000 == 999) Rcpp::checkUserInterrupt();
    out.time.clear();
    out.value.clear();
    const int rows = values_.nrow();
    const double* time = time_.begin();
    const double* values = values_.begin() + static_cast<R_xlen_t>(method) * rows;
    const int end = curve + 1 < curves() ? starts_[curve + 1] - 1 : rows;
    for (int row = starts_[curve] - 1; row < end; ++row) {
      if (std::isnan(values[row])) continue;
      out.time.push_back(time[row]);
      out.value.push_back(values[row]);
    }
    return out.time.size() >= kFewestSamples;
  }

  // A matrix for each of the names, from a function that gives their values for a curve and method.
  template <typename Figures>
  Rcpp::List tabulate(const std::vector<std::string>& names, const Figures& figures) const {
    std::vector<Rcpp::NumericMatrix> tables(names.size());
    for (auto& table : tables) {
      table = Rcpp::NumericMatrix(curves(), values_.ncol());
      table.fill(NA_REAL);
    }
    for (int curve = 0; curve < curves(); ++curve) {
      for (int method = 0; method < values_.ncol(); ++method) {
        const std::vector<double> found = figures(curve, method);
        for (std::size_t k = 0; k < found.size(); ++k) tables[k](curve, method) = found[k];
      }
    }
    Rcpp::List out(tables.begin(), tables.end());
    out.names() = names;
    return out;
  }

 private:
  const Rcpp::NumericVector& time_;
  const Rcpp::NumericMatrix& values_;
  const Rcpp::IntegerVector& starts_;
};

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_profile_curves(const Rcpp::NumericVector& time, const Rcpp::NumericMatrix& values,
                              const Rcpp::IntegerVector& starts) {
  const ScreenedCurves curves(time, values, starts);
  Samples samples;
  const auto figures = [&](int curve, int method) -> std::vector<double> {
    if (!curves.read(curve, method, samples)) return {};
    const agreemix::CurveProfile found = agreemix::profile_curve(samples.value);
    std::vector<double> out{static_cast<double>(found.count),
                            found.mean,
                            found.sd,
                            found.low,
                            found.high,
                            found.roughness,
                            found.period};
    for (const agreemix::Plateau& run : {found.extreme, found.inner})
      out.insert(out.end(), {static_cast<double>(run.length), run.value, run.abrupt ? 1.0 : 0.0});
    return out;
  };
  return curves.tabulate(
      {"count", "mean", "sd", "low", "high", "roughness", "period", "extreme_run", "extreme_value",
       "extreme_abrupt", "inner_run", "inner_value", "inner_abrupt"},
      figures);
}

// `anchors` has, for each curve, the method with which the others are compared, or NA.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_match_curves(const Rcpp::NumericVector& time, const Rcpp::NumericMatrix& values,
                            const Rcpp::IntegerVector& starts, const Rcpp::IntegerVector& anchors) {
  const ScreenedCurves curves(time, values, starts);
  Samples anchor;
  Samples other;
  const auto figures = [&](int curve, int method) -> std::vector<double> {
    const int own = anchors[curve];
    if (own == NA_INTEGER || own == method + 1) return {};
    if (!curves.read(curve, own - 1, anchor) || !curves.read(curve, method, other)) return {};
    const agreemix::CurveMatch found = agreemix::match_curves(anchor, other);
    return {found.correlation, found.highest, found.lowest, found.lag};
  };
  return curves.tabulate({"correlation", "highest", "lowest", "lag"}, figures);
}

// The curves of two `columns` that have enough paired samples, on at most `most_points` even steps
// of their own duration: matrices `a` and `b` with a column for each curve, and their `spans`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_paired_curves(const Rcpp::NumericVector& time, const Rcpp::NumericMatrix& values,
                             const std::vector<int>& columns, const std::vector<int>& starts,
                             const std::vector<int>& sizes, int most_points) {
  if (time.size() != values.nrow()) Rcpp::stop("The times do not fit the values.");
  const double* first = &values.at(0, columns.at(0) - 1);
  const double* second = &values.at(0, columns.at(1) - 1);
  std::vector<agreemix::RecordedPair> pairs;
  int points = 0;
  for (std::size_t curve = 0; curve < starts.size(); ++curve) {
    const int end = starts[curve] - 1 + sizes.at(curve);
    if (starts[curve] < 1 || end > values.nrow()) Rcpp::stop("A curve lies outside the values.");
    agreemix::RecordedPair pair;
    for (int row = starts[curve] - 1; row < end; ++row) {
      if (std::isnan(first[row] + second[row])) continue;
      pair.reference.time.push_back(time.begin()[row]);
      pair.reference.value.push_back(first[row]);
      pair.other.value.push_back(second[row]);
    }
    if (pair.reference.time.size() < kFewestSamples) continue;
    pair.other.time = pair.reference.time;
    points = std::max(points, std::min(agreemix::count(pair.other.time), most_points));
    pairs.push_back(std::move(pair));
  }
  agreemix::Matrix a(points, pairs.size());
  agreemix::Matrix b(points, pairs.size());
  std::vector<double> spans;
  for (int curve = 0; curve < agreemix::count(pairs); ++curve) {
    a.col(curve) = agreemix::on_even_steps(pairs[curve].reference, points);
    b.col(curve) = agreemix::on_even_steps(pairs[curve].other, points);
    spans.push_back(pairs[curve].other.time.back() - pairs[curve].other.time.front());
  }
  using Rcpp::Named;
  return Rcpp::List::create(Named("a") = agreemix::from_matrix(a),
                            Named("b") = agreemix::from_matrix(b), Named("spans") = spans);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_shifted_correlations(const Rcpp::NumericVector& a,
                                             const Rcpp::NumericVector& b, int longest) {
  if (a.size() != b.size() || longest < 0 || longest >= a.size())
    Rcpp::stop("The series do not fit the shifts.");
  return agreemix::from_vector(
      agreemix::shifted_correlations(agreemix::to_vector(a), agreemix::to_vector(b), longest));
}

// Each of the `signals` has a `reference` and an `other`, which have a `time` and a `value`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_find_lag(const Rcpp::List& signals, double max_lag, bool drift) {
  const auto to_samples = [](const Rcpp::List& curve) {
    return Samples{Rcpp::as<std::vector<double>>(curve["time"]),
                   Rcpp::as<std::vector<double>>(curve["value"])};
  };
  const auto to_pair = [&](const Rcpp::List& pair) {
    return agreemix::RecordedPair{to_samples(pair["reference"]), to_samples(pair["other"])};
  };
  const agreemix::FoundLag found =
      agreemix::find_lag(agreemix::to_each(signals, to_pair), max_lag, drift);
  using Rcpp::Named;
  return Rcpp::List::create(Named("lag") = found.fit.lag, Named("drift") = found.fit.drift,
                            Named("centre") = found.fit.centre,
                            Named("correlation") = found.fit.correlation,
                            Named("doubt") = found.doubt, Named("clearest") = found.clearest + 1,
                            Named("supporting") = found.supporting, Named("rivals") = found.rivals);
}

// [[Rcpp::export(rng = false)]]
double cpp_usual_step(const std::vector<double>& time) {
  return time.size() < 2 ? NA_REAL : agreemix::usual_step(time);
}

// Passes over rows that would cost R several copies each.
#include <Rcpp.h>

#include <algorithm>
#include <cmath>
#include <unordered_set>
#include <utility>
#include <vector>

namespace {

template <typename Code>
void mark_changes(const Code* code, int rows, int* starts) {
  for (int row = 1; row < rows; ++row) {
    if (code[row] != code[row - 1]) starts[row] = TRUE;
  }
}

}  // namespace

// Whether each row differs from the one before in any of the `codes`, which are numbers.
// [[Rcpp::export(rng = false)]]
Rcpp::LogicalVector cpp_starts_group(const Rcpp::List& codes, int rows) {
  Rcpp::LogicalVector starts(rows);
  if (rows > 0) starts[0] = TRUE;
  for (SEXP code : codes) {
    if (Rf_xlength(code) != rows) Rcpp::stop("The codes differ in length.");
    if (TYPEOF(code) == REALSXP) {
      mark_changes(REAL(code), rows, starts.begin());
    } else {
      mark_changes(INTEGER(code), rows, starts.begin());
    }
  }
  return starts;
}

// Of each group from 1 to `groups`; NA if it has none.
// [[Rcpp::export(rng = false)]]
Rcpp::IntegerVector cpp_first_rows(const Rcpp::IntegerVector& group, int groups) {
  Rcpp::IntegerVector first(groups, NA_INTEGER);
  for (R_xlen_t row = group.size(); row > 0; --row) {
    const int own = group[row - 1];
    if (own >= 1 && own <= groups) first[own - 1] = static_cast<int>(row);
  }
  return first;
}

// In order, without NaN. R's own hash of numbers collides on evenly spaced times.
// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_distinct_numbers(const Rcpp::NumericVector& values) {
  // Recordings run through the same rising times again and again, so most need no search.
  std::vector<double> out;
  std::unordered_set<double> others;
  std::size_t next = 0;
  for (const double value : values) {
    if (std::isnan(value)) continue;
    if (next >= out.size() || out[next] != value)
      next = std::lower_bound(out.begin(), out.end(), value) - out.begin();
    if (next == out.size()) out.push_back(value);
    if (out[next++] != value) others.insert(value);
  }
  out.insert(out.end(), others.begin(), others.end());
  std::sort(out.begin(), out.end());
  return out;
}

// The sum of the values in each group from 1 to `groups`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_group_sums(const Rcpp::NumericVector& values,
                                   const Rcpp::IntegerVector& group, int groups) {
  if (values.size() != group.size()) Rcpp::stop("The codes differ in length.");
  std::vector<long double> sums(groups);
  for (R_xlen_t row = 0, rows = group.size(); row < rows; ++row)
    sums.at(group[row] - 1) += values[row];
  return {sums.begin(), sums.end()};
}

// For rows sorted by subject, curve and time: the number of `subjects` at each frame, and of the
// `single_steps` from one reading of a curve to the next. `steps` is each frame's place on an even
// grid, or empty.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_count_frames(const Rcpp::IntegerVector& frame, int frames,
                            const Rcpp::IntegerVector& subject, const Rcpp::IntegerVector& curve,
                            const std::vector<double>& steps) {
  if (subject.size() != frame.size() || curve.size() != frame.size())
    Rcpp::stop("The codes differ in length.");
  std::vector<int> latest(frames);
  std::vector<int> subjects(frames);
  double single_steps = 0;
  for (R_xlen_t row = 0, rows = frame.size(); row < rows; ++row) {
    const int own = frame[row] - 1;
    if (std::exchange(latest.at(own), subject[row]) != subject[row]) ++subjects[own];
    if (steps.empty() || row == 0 || curve[row] != curve[row - 1]) continue;
    if (steps.at(own) - steps.at(frame[row - 1] - 1) == 1) ++single_steps;
  }
  return Rcpp::List::create(Rcpp::Named("subjects") = subjects,
                            Rcpp::Named("single_steps") = single_steps);
}

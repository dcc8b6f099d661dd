// Passes over rows that would cost R several copies each.
#include <Rcpp.h>

#include <algorithm>
#include <cmath>
#include <unordered_set>
#include <utility>
#include <vector>

namespace {

// Columns of numbers or of a factor's codes, which are read in place.
class Codes {
 public:
  Codes(const Rcpp::List& codes, int rows) {
    for (SEXP code : codes) {
      if (Rf_xlength(code) != rows) Rcpp::stop("The codes differ in length.");
      const bool real = TYPEOF(code) == REALSXP;
      columns_.push_back({real ? REAL_RO(code) : nullptr, real ? nullptr : INTEGER_RO(code)});
    }
  }

  int size() const { return static_cast<int>(columns_.size()); }

  // The first column in which a row differs from the one before it, or size() if there is none.
  int first_change(int row) const {
    int column = 0;
    while (column < size() && at(row, column) == at(row - 1, column)) ++column;
    return column;
  }

  double at(int row, int column) const {
    const Column& own = columns_[column];
    return own.real != nullptr ? own.real[row] : own.whole[row];
  }

 private:
  struct Column {
    const double* real;
    const int* whole;
  };
  std::vector<Column> columns_;
};

}  // namespace

// Whether each row differs from the one before in any of the `codes`, which are numbers.
// [[Rcpp::export(rng = false)]]
Rcpp::LogicalVector cpp_starts_group(const Rcpp::List& codes, int rows) {
  const Codes table(codes, rows);
  Rcpp::LogicalVector starts(rows);
  for (int row = 0; row < rows; ++row) {
    starts[row] = static_cast<int>(row == 0 || table.first_change(row) < table.size());
  }
  return starts;
}

// Whether the rows are sorted by their codes, with no two alike.
// [[Rcpp::export(rng = false)]]
bool cpp_rows_rise(const Rcpp::List& codes, int rows) {
  const Codes table(codes, rows);
  for (int row = 1; row < rows; ++row) {
    const int column = table.first_change(row);
    if (column == table.size() || !(table.at(row, column) > table.at(row - 1, column)))
      return false;
  }
  return true;
}

// For sorted rows and nested codes, outermost first: how many groups each level has.
// [[Rcpp::export(rng = false)]]
std::vector<int> cpp_count_groups(const Rcpp::List& codes, int rows) {
  const Codes table(codes, rows);
  std::vector<int> groups(table.size());
  for (int row = 0; row < rows; ++row) {
    for (int level = row == 0 ? 0 : table.first_change(row); level < table.size(); ++level) {
      ++groups[level];
    }
  }
  return groups;
}

// For the same: each row's group at each level, numbered from 1.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_number_groups(const Rcpp::List& codes, int rows) {
  const Codes table(codes, rows);
  Rcpp::List out(table.size());
  std::vector<int*> groups;
  for (int level = 0; level < table.size(); ++level) {
    out[level] = Rcpp::IntegerVector(Rcpp::no_init(rows));
    groups.push_back(INTEGER(out[level]));
  }
  for (int row = 0; row < rows; ++row) {
    const int changed = row == 0 ? 0 : table.first_change(row);
    for (int level = 0; level < table.size(); ++level) {
      groups[level][row] = row == 0 ? 1 : groups[level][row - 1] + (level >= changed ? 1 : 0);
    }
  }
  return out;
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

// The place of each value among the `distinct` ones of cpp_distinct_numbers(), which has them all.
// [[Rcpp::export(rng = false)]]
Rcpp::IntegerVector cpp_match_sorted(const Rcpp::NumericVector& values,
                                     const std::vector<double>& distinct) {
  Rcpp::IntegerVector places(Rcpp::no_init(values.size()));
  std::size_t next = 0;
  for (R_xlen_t row = 0, rows = values.size(); row < rows; ++row) {
    if (next >= distinct.size() || distinct[next] != values[row])
      next = std::lower_bound(distinct.begin(), distinct.end(), values[row]) - distinct.begin();
    places[row] = static_cast<int>(++next);
  }
  return places;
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

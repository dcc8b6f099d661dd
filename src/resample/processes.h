// Gaussian curves with a given correlation over time, and the estimates of their variance. These
// stand in for refits wherever a band must be instant and the same every time.
#ifndef AGREEMIX_RESAMPLE_PROCESSES_H
#define AGREEMIX_RESAMPLE_PROCESSES_H

#include <functional>

#include "core/random.h"

namespace agreemix {

// Each has a row for each time and a column for each draw.
struct ProcessDraws {
  Matrix first;  // unit variance
  Matrix second;
  Matrix mean_square;  // of `freedom` such curves
};

// The parts that are not wanted stay empty.
struct WantedDraws {
  bool first;
  bool second;
  bool mean_square;
};

// The draws are made for a few times at once, so that long curves need little memory.
class GaussianProcess {
 public:
  // So many rows of all the draws fit in a processor's cache.
  static constexpr Index kRowsAtOnce = 32;

  // The curves' correlation is that of root root'. Where a row of the root is zero, so are the
  // curves, and their mean square is 1. `normals` is asked for a column for each of the root's
  // principal axes, with two rows for each draw.
  GaussianProcess(const Matrix& root, int freedom,
                  const std::function<Matrix(Index columns)>& normals);

  Index points() const { return axes_.rows(); }
  int freedom() const { return freedom_; }

  // At `rows` times from the `first` on; or at all times.
  ProcessDraws draw(Index first, Index rows, WantedDraws wanted) const;
  ProcessDraws draw(WantedDraws wanted) const;

 private:
  Matrix axes_;     // scaled so that the mean square of all the draws is 1 at each time
  Matrix normals_;  // a column for each curve
  int freedom_;
  Indices members_;  // the curves of one mean square after another
};

Matrix cube_root(const Matrix& values);

// The largest size over time of each of many such curves, with unit variance.
Vector largest_deviations(const Matrix& root, int draws, Random& random);

// The largest size over the rows of `errors` times random signs, one for each column, in each draw.
Vector largest_flips(const Matrix& errors, int draws, Random& random);

// For each column of `centre` and `half_width`, the largest |curve - centre| / half_width over
// time, for `each` of the columns of `curves` in turn. A column of the result for each.
Matrix largest_excursions(const Matrix& curves, const Matrix& centre, const Matrix& half_width,
                          int each);

// The value in each column that `share` of the column lies below.
Vector column_quantiles(Matrix values, double share);

}  // namespace agreemix

#endif

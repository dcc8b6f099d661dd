// Gaussian curves with a given correlation over time, and the estimates of their variance. These
// stand in for refits wherever a band must be instant and the same every time.
#ifndef AGREEMIX_RESAMPLE_FIELDS_H
#define AGREEMIX_RESAMPLE_FIELDS_H

#include "core/random.h"

namespace agreemix {

// Each has a row for each time and a column for each draw.
struct Fields {
  Matrix first;  // unit variance
  Matrix second;
  Matrix mean_square;  // of `freedom` such curves
};

// A stream of normal numbers that starts afresh each time it is read. They cost more to draw than
// to keep, up to a point.
class NormalPool {
 public:
  explicit NormalPool(int stream) : stream_(stream) {}
  // Valid until the next call.
  Eigen::Map<const Matrix> take(Index rows, Index columns);
  void forget_if_large();

 private:
  int stream_;
  Vector kept_;
};

// The curves' correlation is that of root root'. Where a row of the root is zero, so are the
// curves, and their mean square is 1. Parts that are not wanted stay empty.
struct WantedFields {
  bool first;
  bool second;
  bool mean_square;
};
Fields simulate_fields(const Matrix& root, int freedom, int draws, NormalPool& normals,
                       WantedFields wanted);

// Of mean squares, to 13 digits; several times as fast as cbrt().
Matrix cube_root(const Matrix& values);

// The largest size over time of each of many such curves, with unit variance.
Vector largest_deviations(const Matrix& root, int draws, Random& random);

// For each column of `centre` and `half_width`, the largest |curve - centre| / half_width over
// time, for `each` of the columns of `curves` in turn. A column of the result for each.
Matrix largest_excursions(const Matrix& curves, const Matrix& centre, const Matrix& half_width,
                          int each);

// The value in each column that `share` of the column lies below.
Vector column_quantiles(Matrix values, double share);

}  // namespace agreemix

#endif

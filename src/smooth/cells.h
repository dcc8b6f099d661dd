// Readings arranged as a table with a row for each time of the model and a column for each curve.
#ifndef AGREEMIX_SMOOTH_CELLS_H
#define AGREEMIX_SMOOTH_CELLS_H

#include <vector>

#include "engine/problem.h"

namespace agreemix {

// A view of data that the caller keeps. The leaves of the nesting are the curves, and time
// increases along each.
struct CurveReadings {
  Eigen::Ref<const Vector> response;
  Eigen::Ref<const Vector> time;
  Eigen::Ref<const Matrix> covariates;
  const Nesting& nesting;
};

// Each reading goes to the nearest time. Readings of one curve that meet there are averaged.
struct Cells {
  Matrix residuals;                // NaN where a curve has no reading
  std::vector<Matrix> covariates;  // zero there
  Vector spread;                   // at each time, the variance that averaging has taken out
  bool moved = false;              // whether any reading lies between two of the times
};

// The residuals are from `coefficients` (a row for each time: the intercept, then each
// covariate's), interpolated at each reading's own time. Given a `variance` for each time, they are
// also rescaled from the SD at their own time. So a reading that is moved follows the slopes of the
// bias and SD.
Cells arrange_cells(const CurveReadings& readings, const Vector& times, const Matrix& coefficients,
                    const Vector& variance = Vector());

// The nearest of the times to each of the readings.
Indices nearest_times(const CurveReadings& readings, const Vector& times);

}  // namespace agreemix

#endif

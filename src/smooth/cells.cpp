#include "smooth/cells.h"

#include <cmath>

#include "core/work.h"

namespace agreemix {
namespace {

// Where a reading lies: after the time `left`, by a `share` of the way to the next.
struct Place {
  int left = 0;
  double share = 0;

  // Readings come in order of time, so the search goes on from the last place.
  void advance(const Vector& times, double time) {
    while (left + 2 < times.size() && times[left + 1] <= time) ++left;
    share = time == times[left] ? 0 : (time - times[left]) / (times[left + 1] - times[left]);
  }
  int nearest() const { return share < 0.5 ? left : left + 1; }
  double interpolate(const Matrix& curves, Index column) const {
    return (1 - share) * curves(left, column) + share * curves(left + 1, column);
  }
  // Of the SD, from here to the nearest time. Its log is interpolated, as that is what is smoothed.
  double growth(const Vector& variance) const {
    if (variance[left] == 0 || variance[left + 1] == 0) return 1;
    return std::pow(variance[left + 1] / variance[left], (nearest() - left - share) / 2);
  }
};

}  // namespace

Cells arrange_cells(const CurveReadings& readings, const Vector& times, const Matrix& coefficients,
                    const Vector& variance) {
  const Nesting& nesting = readings.nesting;
  const Index covariates = readings.covariates.cols();
  require_memory(8.0 * static_cast<double>(times.size() * (covariates + 2)) * nesting.leaves(),
                 "a table of every curve at every time");
  Cells out{Matrix::Constant(times.size(), nesting.leaves(), kNaN), std::vector<Matrix>(covariates),
            Vector::Zero(times.size())};
  for (Matrix& values : out.covariates) values.setZero(times.size(), nesting.leaves());
  Vector curves = Vector::Zero(times.size());
  for (int leaf = 0; leaf < nesting.leaves(); ++leaf) {
    Place place;
    int time = -1;
    double members = 0;  // of the cell that is being filled
    double spread = 0;
    for (int row = nesting.leaf_start[leaf]; row < nesting.leaf_start[leaf + 1]; ++row) {
      place.advance(times, readings.time[row]);
      double residual = readings.response[row] - place.interpolate(coefficients, 0);
      for (Index j = 0; j < covariates; ++j) {
        residual -= readings.covariates(row, j) * place.interpolate(coefficients, j + 1);
      }
      if (place.share != 0 && place.share != 1) {
        out.moved = true;
        if (variance.size() > 0) residual *= place.growth(variance);
      }
      if (place.nearest() != time) {
        time = place.nearest();
        members = 1;
        spread = 0;
        curves[time] += 1;
        out.residuals(time, leaf) = residual;
      } else {
        members += 1;
        const double change = residual - out.residuals(time, leaf);
        out.residuals(time, leaf) += change / members;
        const double updated = (1 - 1 / members) * (spread + change * change / members);
        out.spread[time] += updated - spread;
        spread = updated;
      }
      for (Index j = 0; j < covariates; ++j) {
        double& mean = out.covariates[j](time, leaf);
        mean += (readings.covariates(row, j) - mean) / members;
      }
    }
  }
  out.spread.array() /= curves.array().max(1);
  return out;
}

Indices nearest_times(const CurveReadings& readings, const Vector& times) {
  const Nesting& nesting = readings.nesting;
  Indices out(readings.time.size());
  for (int leaf = 0; leaf < nesting.leaves(); ++leaf) {
    Place place;
    for (int row = nesting.leaf_start[leaf]; row < nesting.leaf_start[leaf + 1]; ++row) {
      place.advance(times, readings.time[row]);
      out[row] = place.nearest();
    }
  }
  return out;
}

}  // namespace agreemix

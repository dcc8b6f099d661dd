// The interface of a residual correlation structure.
#ifndef AGREEMIX_CORRELATION_CORRELATION_H
#define AGREEMIX_CORRELATION_CORRELATION_H

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>
#include <vector>

#include "core/linalg.h"

namespace agreemix {

struct CorrelationSpec {
  std::string name = "none";
  int ar_order = 0;
  int ma_order = 0;
  Vector values;  // natural parameters to start from; empty to let the data choose
  bool fixed = false;
  std::string kernel;  // these three are for "spatial"
  std::string metric;
  bool nugget = false;

  bool correlated() const { return name != "none"; }
  bool serial() const { return name == "arma" || name == "car1"; }
  // Whether only differences of position matter.
  bool stationary() const { return name != "general"; }
};

// How the rows lie inside the leaves.
struct Geometry {
  double spacing = 1;  // the typical distance between neighbouring rows
  double nearest = 1;  // the least such distance
  double extent = 1;   // the largest distance from a leaf's first row
  double last = 1;     // the largest time
  int longest = 1;     // the most rows in a leaf
};

inline double logistic(double x) { return 1 / (1 + std::exp(-x)); }

inline double logit(double share) {
  const double inside = std::clamp(share, 1e-15, 1 - 1e-15);
  return std::log(inside / (1 - inside));
}

// Removes the correlation R from series observed at one set of times. A series is a row, so that
// each time is contiguous in memory.
class Whitener {
 public:
  virtual ~Whitener() = default;

  // Follows the structure's current parameters. Returns log|R|, not finite on numerical failure.
  virtual double update() = 0;

  virtual void whiten(const Matrix& series, Matrix& white) const = 0;

  // The inverse of whiten().
  virtual Matrix colour(const Matrix& white) const = 0;

  // R itself, which may be singular.
  virtual Matrix matrix() = 0;

  // From df/d(white) to df/d(series).
  virtual Matrix pull_back(const Matrix& slope) const = 0;

  // Adds the gradient of `copies` log|R| + f(whitened series), given df/d(white) as `slope`.
  virtual void add_gradient(const Matrix& white, const Matrix& slope, int copies,
                            Vector& gradient) const = 0;
};

// A start for the search, with the residual variance as a share of the response's, or 0 to keep it.
struct Rival {
  Vector parameters;
  double variance = 0;
};

// R need not have a unit diagonal: a scale on which the residual variance barely moves with the
// parameters, such as that of the innovations, is much easier to optimise.
class Correlation {
 public:
  virtual ~Correlation() = default;

  virtual int size() const = 0;

  // Takes unconstrained parameters. Returns false on numerical failure.
  virtual bool set(const Vector& parameters) = 0;

  // The diagonal of R.
  virtual double variance() const = 0;

  virtual Vector to_natural(const Vector& parameters) const = 0;
  virtual Vector from_natural(const Vector& values) const = 0;

  // Parameters with no correlation, or next to none.
  virtual Vector independence() const = 0;

  // Where to start, most promising first, given the autocorrelations of rows 1 and 2 apart.
  virtual std::vector<Vector> starts(const Vector& autocorrelation) const = 0;

  // Where another peak may lie, given the one found and whether the data barely tell it from
  // independence.
  virtual std::vector<Rival> rivals(const Vector& /*found*/, bool /*weak*/) const { return {}; }

  // `positions` has a row for each time: the time, then any other coordinates. The whitener refers
  // to this structure and must not outlive it.
  virtual std::unique_ptr<Whitener> whitener(const Matrix& positions) = 0;
};

std::unique_ptr<Correlation> make_correlation(const CorrelationSpec& spec,
                                              const Geometry& geometry);

}  // namespace agreemix

#endif

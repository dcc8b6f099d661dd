// The interface of a residual correlation structure.
#ifndef AGREEMIX_CORRELATION_CORRELATION_H
#define AGREEMIX_CORRELATION_CORRELATION_H

#include <memory>
#include <string>

#include "core/linalg.h"

namespace agreemix {

struct CorrelationSpec {
  std::string name = "none";
  int ar_order = 0;
  int ma_order = 0;
  Vector values;  // natural parameters to start from; empty to let the data choose
  bool fixed = false;

  bool correlated() const { return name != "none"; }
};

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

  // Adds the gradient of `copies` log|R| + f(whitened series), given df/d(white) as `slope`.
  virtual void add_gradient(const Matrix& white, const Matrix& slope, int copies,
                            Vector& gradient) const = 0;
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

  // Parameters that suit these autocorrelations of rows 1, 2, ..., size() apart.
  virtual Vector guess(const Vector& autocorrelation) const = 0;

  // The whitener refers to this structure and must not outlive it.
  virtual std::unique_ptr<Whitener> whitener(const Vector& times) = 0;
};

// `spacing` is the typical time between neighbouring rows.
std::unique_ptr<Correlation> make_correlation(const CorrelationSpec& spec, double spacing);

}  // namespace agreemix

#endif

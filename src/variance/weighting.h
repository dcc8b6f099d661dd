// The product of a model's variance functions.
#ifndef AGREEMIX_VARIANCE_WEIGHTING_H
#define AGREEMIX_VARIANCE_WEIGHTING_H

#include <vector>

#include "variance/function.h"

namespace agreemix {

// What a fit found: the log factor on a row's SD is the sum of the functions, less `centre`.
struct Weights {
  Vector values;  // of the free parameters, term after term
  double centre = 0;
};

// The factors are scaled to a geometric mean of 1 over the data, so that the residual variance
// stays put while their parameters move.
class Weighting {
 public:
  // For some rows of the terms' covariates, each of which stands for `copies` rows of the data.
  Weighting(const std::vector<VarianceTerm>& terms, const Indices& rows, const Vector& copies);

  bool empty() const { return terms_.empty(); }
  int parameters() const { return static_cast<int>(units_.size()); }

  // Zero parameters are the terms' starting values.
  void set(const Vector& free);
  Vector from_natural(const Vector& values) const;

  const Vector& log_sd() const { return log_sd_; }
  const Weights& weights() const { return weights_; }

  // From the derivatives in each row's log factor to those in the parameters.
  Vector gradient(const Vector& slope) const;

 private:
  std::vector<VarianceTerm> terms_;
  Vector share_;
  Vector start_;
  Vector units_;
  Vector log_sd_;
  Matrix jacobian_;
  Weights weights_;
};

// The fitted factor on the SD, at every row of the terms' covariates.
Vector relative_sd(const std::vector<VarianceTerm>& terms, Index rows, const Weights& weights);
Vector log_relative_sd(const std::vector<VarianceTerm>& terms, Index rows, const Weights& weights);

}  // namespace agreemix

#endif

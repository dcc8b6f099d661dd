// Serial correlation as a hidden Markov state whose first entry is the residual. A Kalman filter
// then whitens a series in linear time, across gaps of any length.
#ifndef AGREEMIX_CORRELATION_STATE_SPACE_H
#define AGREEMIX_CORRELATION_STATE_SPACE_H

#include <vector>

#include "correlation/correlation.h"

namespace agreemix {

// next state = carry * state + a disturbance with covariance `noise`.
struct Step {
  Matrix carry;
  Matrix noise;
};

struct Transition {
  Step value;
  std::vector<Step> derivative;  // one for each parameter
};

class StateSpaceCorrelation : public Correlation {
 public:
  virtual int state_size() const = 0;

  // An infinite gap gives the stationary distribution. The result is valid until the next call.
  virtual const Transition& transition(double gap) = 0;

  std::unique_ptr<Whitener> whitener(const Matrix& positions) final;

  // Scratch space that the whiteners of this structure take turns to use.
  Matrix& scratch() { return scratch_; }

 private:
  Matrix scratch_;
};

}  // namespace agreemix

#endif

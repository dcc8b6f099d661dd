// Finds the variance parameters that minimise the deviance.
//
// Two kinds of move alternate. Scoring steps on the covariances themselves cover long distances,
// and leave the saddles at which a factor has a zero column although the likelihood wants more
// variance. Quasi-Newton steps in a fresh chart then finish quickly.
#ifndef AGREEMIX_OPTIMISE_SEARCH_H
#define AGREEMIX_OPTIMISE_SEARCH_H

#include "optimise/chart.h"

namespace agreemix {

struct Control {
  int max_iterations = 2000;
  double tolerance = 1e-9;  // the search ends when the deviance is expected to fall by less
  bool explore = true;      // whether to look for other peaks than the one near stated values
  bool rivals = true;  // whether that includes the distant peaks of a correlation, which cost most
  bool leverage = false;  // whether the fit reports its rows' leverage
  // If not, pooled subjects stay pooled. There are then no effects, and residuals only beside the
  // leverage; nothing of them is right but their sums of squares at each row of the design.
  bool each_subject = true;
  bool ridge = false;  // whether it looks for other variances that fit as well
};

struct Verdict {
  bool converged = true;
  bool singular = false;
  bool rivals_left = false;  // there may be such peaks, and they were not searched
  int iterations = 0;
  double scaled_gradient = 0;  // the fall in the deviance that the gradient still promises
};

// Takes scoring steps while they gain much, to bring a crude point near the optimum.
constexpr int kApproachSteps = 12;
void approach(Likelihood& likelihood, Point& point, int steps = kApproachSteps);

// Moves an evaluated point to the optimum, where it leaves the likelihood evaluated.
Verdict search(Likelihood& likelihood, Point& point, const Control& control);

}  // namespace agreemix

#endif

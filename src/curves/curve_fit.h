// How well a basis follows single curves.
#ifndef AGREEMIX_CURVES_CURVE_FIT_H
#define AGREEMIX_CURVES_CURVE_FIT_H

#include "engine/problem.h"

namespace agreemix {

struct CurveFits {
  Vector adjusted_r_squared;  // by curve; NaN if it has no more points than the basis can fit
  double squares = 0;         // of all the residuals
  double freedom = 0;
};

// Least squares of each leaf's response on the design.
// `shapes` are those of leaf_shapes().
CurveFits fit_each_curve(const Problem& problem, const std::vector<Indices>& shapes);

}  // namespace agreemix

#endif

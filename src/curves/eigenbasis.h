// The leading directions in which curves vary about their mean.
#ifndef AGREEMIX_CURVES_EIGENBASIS_H
#define AGREEMIX_CURVES_EIGENBASIS_H

#include "engine/problem.h"

namespace agreemix {

struct EigenbasisRule {
  // The functions inside whose span to look, with a row for each distinct time. If empty, the
  // eigenvectors are those of the raw values.
  Matrix span;
  int components = 0;  // 0 to take the fewest that reach variance_explained
  double variance_explained = 1;
};

struct Eigenbasis {
  Matrix coefficients;   // on the span, or the values at each time; a column for each component
  double explained = 1;  // the share of the variance that they hold
};

// `frame` gives each response's time, as a row of the span. Each leaf is a curve.
Eigenbasis find_eigenbasis(const Problem& problem, const Indices& frame,
                           const EigenbasisRule& rule);

// Each curve's best prediction at every row of the design, which must all be in use: a column for
// each curve.
Matrix complete_curves(const Problem& problem);

}  // namespace agreemix

#endif

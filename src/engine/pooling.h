// Fewer subjects with the same likelihood.
//
// Among subjects of one balanced design, an orthogonal rotation of the siblings at each level gives
// contrasts that are independent and alike within that level. The likelihood sees them only through
// their cross-products, which a few rotated contrasts hold as well as all of them. The other
// subjects are then all zero, and need only be counted.
#ifndef AGREEMIX_ENGINE_POOLING_H
#define AGREEMIX_ENGINE_POOLING_H

#include <vector>

#include "engine/design.h"
#include "engine/tree.h"

namespace agreemix {

// What the likelihood works on.
struct Subjects {
  std::vector<Tier> tree;
  Tier all_leaves;    // the last tier before any pooling
  Vector rotated;     // the response after it, or empty
  Matrix covariates;  // of the fixed effects, by outermost group

  bool pooled() const { return rotated.size() > 0; }
  const Vector& response(const Design& design) const {
    return pooled() ? rotated : design.response;
  }
};

Subjects all_subjects(const Problem& problem, const Design& design);

// Pools where that at least halves a shape's nodes. Residuals and effects then mean nothing, apart
// from their cross-products.
Subjects pool_subjects(const Problem& problem, const Design& design);

}  // namespace agreemix

#endif

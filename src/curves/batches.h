// Many curves are worked on a few at a time, so that the work stays in the cache.
#ifndef AGREEMIX_CURVES_BATCHES_H
#define AGREEMIX_CURVES_BATCHES_H

#include <algorithm>
#include <vector>

#include "core/linalg.h"

namespace agreemix {

inline std::vector<Indices> in_batches(const Indices& curves) {
  constexpr int kBatch = 128;
  std::vector<Indices> batches;
  for (int first = 0; first < count(curves); first += kBatch)
    batches.emplace_back(curves.begin() + first,
                         curves.begin() + std::min(first + kBatch, count(curves)));
  return batches;
}

}  // namespace agreemix

#endif

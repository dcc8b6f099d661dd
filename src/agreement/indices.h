// Reliability and concordance. If the components have weights, an index has one more row, its
// global value: the same ratio of the averaged variances.
#ifndef AGREEMIX_AGREEMENT_INDICES_H
#define AGREEMIX_AGREEMENT_INDICES_H

#include <optional>
#include <utility>
#include <vector>

#include "agreement/components.h"
#include "agreement/distributions.h"
#include "core/blocks.h"

namespace agreemix {

// The true variance and the error variance are weighted sums of the levels' variances.
struct ReliabilityRule {
  Vector signal;
  Vector error;
  double coverage = 0.95;
  int method = 0;
};

// icc, sem and mdc; with weights also the averages integrated_icc and integrated_sem.
Blocks reliability(const VarianceComponents& components, const ReliabilityRule& rule,
                   const Distributions& distributions);

// The last of several levels is the error.
struct ConcordanceRule {
  bool replicated = true;  // whether the error can be told from the true values
  bool linked = false;     // whether what the errors share counts as agreement
  bool with_error = true;  // whether precision and the shifts are of readings, or of true values
};

using Pair = std::pair<int, int>;

// total_ccc and, if replicated, inter_ccc, over these pairs together.
Blocks concordance(const VarianceComponents& components, const std::vector<Pair>& pairs,
                   const ConcordanceRule& rule);

// precision, accuracy, scale_shift and location_shift.
Blocks shifts(const VarianceComponents& components, Pair pair, const ConcordanceRule& rule);

// msd, tdi and, given a margin, cp.
Blocks deviations(const VarianceComponents& components, Pair pair, const ConcordanceRule& rule,
                  double coverage, std::optional<double> margin,
                  const Distributions& distributions);

}  // namespace agreemix

#endif

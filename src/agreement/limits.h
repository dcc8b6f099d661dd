// Limits of agreement and their intervals. The components are those of differences, and their
// levels are independent multiples of mean squares.
#ifndef AGREEMIX_AGREEMENT_LIMITS_H
#define AGREEMIX_AGREEMENT_LIMITS_H

#include <vector>

#include "agreement/components.h"
#include "agreement/distributions.h"

namespace agreemix {

struct LimitTerm {
  enum Kind { kEffect, kSd, kLower, kUpper };
  Kind kind = kEffect;
  int effect = 0;
  Eigen::ArrayXd multiplier;  // at each point, the number of SDs from the bias to a limit
};

Values term_estimate(const VarianceComponents& components, const LimitTerm& term);

// One end of a term's interval, with the tail area of the normal quantile z: the upper end if
// `side` is 1, and the lower if -1. Limits combine the intervals of the bias and the SD by the
// method of variance estimates recovery (MOVER; Zou 2013).
class TermBound {
 public:
  // Keeps references to the components and the term.
  TermBound(const VarianceComponents& components, const LimitTerm& term, double z, int side,
            const Distributions& distributions);
  double at(Index point, Index draw) const;

 private:
  const VarianceComponents& components_;
  const LimitTerm& term_;
  double z_;
  int side_;
  Values factors_;  // by point: an effect's t quantile, or each level's share of growth
};

// The same at every point and draw.
Values term_bound(const VarianceComponents& components, const LimitTerm& term, double z, int side,
                  const Distributions& distributions);

// The same where there is one level, so that a limit's pivot is a noncentral t.
Values exact_bound(const VarianceComponents& components, const LimitTerm& term, double z, int side,
                   const Distributions& distributions);

// Of the sum of the levels.
Values satterthwaite_df(const std::vector<Values>& levels, const Values& df);

struct LimitRule {
  enum Type { kNormal, kPrediction, kTolerance };
  Type type = kNormal;
  double coverage = 0.95;
  double level = 0.95;  // the confidence of tolerance limits (Hoffman and Kringle 2005)
};

// From the bias to a pointwise limit. The degrees of freedom of prediction limits are those of the
// `original` estimate.
Values half_width(const VarianceComponents& components, const VarianceComponents& original,
                  const LimitRule& rule, const Distributions& distributions);

// The share of new differences that normal limits hold, on average over studies like this one.
Values expected_coverage(const VarianceComponents& components, double coverage,
                         const Distributions& distributions);

// For each point and level, the share by which term_bound() takes a mean square's upper end to
// exceed it.
Values upper_growth(const VarianceComponents& components, double z,
                    const Distributions& distributions);

}  // namespace agreemix

#endif

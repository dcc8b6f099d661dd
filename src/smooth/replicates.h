// The two-step model, fitted to replicates of its study.
#ifndef AGREEMIX_SMOOTH_REPLICATES_H
#define AGREEMIX_SMOOTH_REPLICATES_H

#include <vector>

#include "core/blocks.h"
#include "resample/schemes.h"
#include "smooth/two_step.h"

namespace agreemix {

// The matrices of a fit, under their names.
Blocks two_step_blocks(const TwoStepFit& fit);

class TwoStepReplicates {
 public:
  // The source's design is a column of ones and then the covariates. A parametric draw adds to its
  // mean a Gaussian curve for each group, whose covariance over the rule's times is that level's
  // root times its transpose.
  TwoStepReplicates(Source source, TwoStepRule rule, std::vector<Matrix> roots);

  Blocks fit(Draw& draw) const;

 private:
  Vector simulate(Random& random) const;

  Source source_;
  TwoStepRule rule_;
  std::vector<Matrix> roots_;
  Matrix covariates_;
  Indices nearest_;  // each reading's row of the roots
};

}  // namespace agreemix

#endif

// Bands and bootstrap intervals keep the shape of the pointwise formulas, and take their width from
// simulated replicates of the study, whose truth is known.
#ifndef AGREEMIX_AGREEMENT_CALIBRATION_H
#define AGREEMIX_AGREEMENT_CALIBRATION_H

#include <vector>

#include "agreement/limits.h"
#include "resample/processes.h"

namespace agreemix {

// Gaussian curves for one level, whose mean square has this many degrees of freedom.
struct LevelProcess {
  ProcessDraws draws;
  double freedom = 1;
};

// What studies of this design would estimate if `truth` held and the curves were Gaussian. Effects
// that are smoothed have processes of their own, by level.
VarianceComponents normal_replicates(const VarianceComponents& truth,
                                     const std::vector<LevelProcess>& processes,
                                     const std::vector<LevelProcess>& effect_processes);

// The z at which a term's intervals hold the truth with probability `level`: at a point taken at
// random, or if `whole` at all points at once.
double calibrate_z(const VarianceComponents& replicates, const VarianceComponents& truth,
                   const LimitTerm& term, double level, bool whole,
                   const Distributions& distributions);

// The factor by which pointwise limits must widen to hold whole curves.
double band_factor(const VarianceComponents& truth, const std::vector<GaussianProcess>& processes,
                   const LimitRule& rule, const Distributions& distributions);

}  // namespace agreemix

#endif

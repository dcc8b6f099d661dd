// The mean and the variance components of a nested study without each of its subjects in turn. They
// have the form of agreement/components.h, with a draw for each subject, so any index of them can
// be left out in the same way.
#ifndef AGREEMIX_CURVES_HELD_OUT_H
#define AGREEMIX_CURVES_HELD_OUT_H

#include <vector>

#include "curves/strata.h"

namespace agreemix {

// A stratum within subjects. The matrices have a row for each time and a column for each subject.
struct SubjectSquares {
  Matrix squares;
  Matrix freedom;
  double used_df = 0;  // by covariates
  Vector weight;       // at each time, what makes the mean square a component of the variance
};

struct NestedSample {
  Matrix values;  // deviations from the fitted mean, as for analyse_strata()
  Nesting nesting;
  Indices used_df;
  Vector leverage;                     // of each subject, beyond its leverage on a plain mean
  std::vector<SubjectSquares> within;  // any strata below the leaves
};

// Every matrix has a row for each time and a column for each subject that is left out.
struct HeldOut {
  Matrix mean;       // at the average covariates
  Matrix predicted;  // at that subject's covariates
  Matrix leverage;
  // By stratum. The first is NaN where the subject is absent, or too few others are present.
  std::vector<Matrix> components;
  std::vector<Matrix> freedom;

  // The same for the whole study, with a column for each stratum.
  Strata strata;
  Matrix all_components;
  Matrix all_freedom;
};

HeldOut hold_out_subjects(const NestedSample& sample);

}  // namespace agreemix

#endif

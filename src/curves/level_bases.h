// Eigenvectors for each level of the nesting, which hold that level's variance at every time.
#ifndef AGREEMIX_CURVES_LEVEL_BASES_H
#define AGREEMIX_CURVES_LEVEL_BASES_H

#include "engine/problem.h"

namespace agreemix {

struct CurveScores {
  Matrix functions;  // orthonormal over an average curve, with a row for each distinct time
  Matrix scores;     // on those, with a row for each curve
  Matrix noise;      // the covariance that white noise gives the scores
  Vector variance;   // of the curves at each time, roughly
};

struct LevelBasis {
  Matrix vectors;  // on the functions
  Vector variances;
  double total = 0;  // of all the level's variances that stand out from the noise
};

std::vector<LevelBasis> find_level_bases(const CurveScores& curves, const Nesting& nesting);

}  // namespace agreemix

#endif

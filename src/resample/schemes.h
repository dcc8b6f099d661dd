// Ways to make a replicate of a study.
#ifndef AGREEMIX_RESAMPLE_SCHEMES_H
#define AGREEMIX_RESAMPLE_SCHEMES_H

#include <memory>
#include <string>
#include <vector>

#include "core/random.h"
#include "engine/fit.h"

namespace agreemix {

struct Resampled {
  Problem problem;
  Indices rows;  // the original row of each of its rows
};

// The rows of these subjects, which are the outermost groups that divide the data; one that is
// listed twice becomes two.
Resampled take_subjects(const Problem& problem, const Indices& subjects);

// A response from the model: `mean`, plus new random effects and residuals.
Vector simulate_response(const Problem& problem, const Vector& mean, const Variances& variances,
                         Random& random);

// A fitted model, as far as resampling needs it.
struct Source {
  Problem problem;
  Indices subjects;  // the study's number for each of the problem's outermost groups
  Vector mean;
  Variances variances;
};

// A replicate of each source, which depends only on the seed and the number. The schemes are:
// "subjects" (drawn with replacement, the same for all sources), "leave_out" (subject `number`)
// and "parametric".
std::vector<Resampled> resample(const std::vector<Source>& sources, const std::string& scheme,
                                int seed, int number);

}  // namespace agreemix

#endif

// The search from a cold start.
#ifndef AGREEMIX_OPTIMISE_STARTS_H
#define AGREEMIX_OPTIMISE_STARTS_H

#include "optimise/search.h"

namespace agreemix {

// Finds the best point it can, and leaves the likelihood evaluated there. Throws std::domain_error
// if no start has a likelihood.
Verdict search_afresh(const Problem& problem, Likelihood& likelihood, Point& point,
                      const Control& control);

}  // namespace agreemix

#endif

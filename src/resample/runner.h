// Runs replicates on threads.
#ifndef AGREEMIX_RESAMPLE_RUNNER_H
#define AGREEMIX_RESAMPLE_RUNNER_H

#include <functional>
#include <vector>

#include "core/blocks.h"

namespace agreemix {

// The blocks of each source in one replicate.
using Outcome = std::vector<Blocks>;

// Computes one replicate from its number, or throws std::domain_error if that cannot be done.
using Replicate = std::function<Outcome(int number)>;

// The replicates' values in the order of `numbers`, empty for those that failed. Only the calling
// thread runs `watch`, which is told how many are done; if it throws, the workers are stopped
// first.
std::vector<Outcome> run_replicates(const Replicate& replicate, const Indices& numbers, int threads,
                                    const std::function<void(int done)>& watch);

// The same for any tasks, numbered from 0. An exception in one stops them all, and is passed on.
void run_tasks(const std::function<void(int)>& task, int tasks, int threads,
               const std::function<void(int done)>& watch);

}  // namespace agreemix

#endif

#include "resample/runner.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <future>
#include <stdexcept>

#include "core/work.h"

namespace agreemix {
namespace {

struct Cancelled {};

// Raises the flag on every way out of a scope.
struct Canceller {
  std::atomic<bool>& flag;
  ~Canceller() { flag = true; }
};

}  // namespace

void run_tasks(const std::function<void(int)>& task, int tasks, int threads,
               const std::function<void(int done)>& watch) {
  std::atomic<int> next{0};
  std::atomic<int> done{0};
  std::atomic<bool> cancelled{false};
  const auto work = [&] {
    const InterruptCheck check([&] {
      if (cancelled) throw Cancelled{};
    });
    for (int k = next++; k < tasks && !cancelled; k = next++, ++done) task(k);
  };

  // The canceller is destroyed first, and then each future waits for its thread.
  std::vector<std::future<void>> workers(std::min(threads, tasks));
  const Canceller canceller{cancelled};
  for (auto& worker : workers) worker = std::async(std::launch::async, work);
  for (auto& worker : workers) {
    while (worker.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready) watch(done);
    worker.get();
  }
}

std::vector<Outcome> run_replicates(const Replicate& replicate, const Indices& numbers, int threads,
                                    const std::function<void(int done)>& watch) {
  std::vector<Outcome> values(numbers.size());
  const auto task = [&](int k) {
    try {
      values[k] = replicate(numbers[k]);
    } catch (const std::domain_error&) {
      values[k].clear();
    }
  };
  run_tasks(task, count(numbers), threads, watch);
  return values;
}

}  // namespace agreemix

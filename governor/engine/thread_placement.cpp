#include "governor/engine/thread_placement.h"

#include <algorithm>

namespace pdgov {

double placement_share(const LiveJob& job, const ThreadSample& threads, const CoreList& filled,
                       int most_cores, const Executor& executor) {
  const std::size_t all_cores = executor.cores().size();
  if (threads.cores.empty() || filled.empty() || std::ranges::max(filled) >= all_cores) return 1;
  std::vector<int> threads_on(all_cores);
  for (const std::size_t core : threads.cores) ++threads_on[core];
  for (const Occupancy& other : executor.running()) {
    if (other.job == &job || other.filled.empty()) continue;
    for (const std::size_t core : other.activity().latest_cores()) {
      if (core < all_cores) ++threads_on[core];
    }
  }
  Speed total;
  Speed slowest(kUnbounded);
  for (const std::size_t core : threads.cores) {
    const Speed speed = executor.speed_of(core) / threads_on[core];
    total += speed;
    slowest = std::min(slowest, speed);
  }
  const auto count = static_cast<double>(threads.cores.size());
  if (threads.team > 1 && count <= most_cores) total = count * slowest;
  Speed meant;
  for (const std::size_t core : filled) meant += executor.speed_of(core) / static_cast<double>(filled.size());
  return std::min(1.0, total / (std::min<double>(count, most_cores) * meant));
}

}  // namespace pdgov

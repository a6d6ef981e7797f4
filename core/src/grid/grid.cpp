#include "grid/grid.h"

#include <algorithm>
#include <numeric>
#include <string>

#include "pdgov/simulate.h"

namespace pdgov {

Grid::Grid(std::span<const Job> jobs, int cores) {
  for (const Job& job : jobs) times.insert(times.end(), {job.release, job.deadline});
  std::ranges::sort(times);
  times.erase(std::unique(times.begin(), times.end()), times.end());
  const auto index = [&](double time) {
    return static_cast<std::size_t>(std::ranges::lower_bound(times, time) - times.begin());
  };
  for (const Job& job : jobs)
    windows.push_back({index(job.release), index(job.deadline), std::min(job.width, cores)});
}

void Grid::require_tractable(int cores) const {
  std::size_t busy = 0;
  for (const std::int64_t present : count_present(windows, size())) {
    busy += static_cast<std::size_t>(std::min<std::int64_t>(present, cores));
  }
  if (busy <= kMaxGridCells) return;
  throw TooLarge("too large to lay out in advance: intervals times busy cores come to " +
                 std::to_string(busy) + ", above the limit of " + std::to_string(kMaxGridCells) +
                 "; use fewer jobs or cores");
}

std::vector<std::int64_t> count_present(std::span<const Reach> reaches, std::size_t intervals) {
  std::vector<std::int64_t> present(intervals + 1);
  for (const Reach& reach : reaches) {
    present[reach.first] += reach.width;
    present[reach.last] -= reach.width;
  }
  std::partial_sum(present.begin(), present.end(), present.begin());
  present.pop_back();
  return present;
}

}  // namespace pdgov

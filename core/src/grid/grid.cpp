#include "grid/grid.h"

#include <algorithm>
#include <numeric>
#include <string>

#include "pdgov/simulate.h"

namespace pdgov {

Grid::Grid(std::span<const Job> jobs) {
  for (const Job& job : jobs) times.insert(times.end(), {job.release, job.deadline});
  std::ranges::sort(times);
  times.erase(std::unique(times.begin(), times.end()), times.end());
  const auto index = [&](double time) {
    return static_cast<std::size_t>(std::ranges::lower_bound(times, time) - times.begin());
  };
  for (const Job& job : jobs) windows.push_back({index(job.release), index(job.deadline)});
}

void Grid::require_tractable(int cores) const {
  std::size_t busy = 0;
  for (const int present : count_present(windows, size())) {
    busy += static_cast<std::size_t>(std::min(present, cores));
  }
  if (busy <= kMaxGridCells) return;
  throw TooLarge("too large to lay out in advance: intervals times busy cores come to " +
                 std::to_string(busy) + ", above the limit of " + std::to_string(kMaxGridCells) +
                 "; use fewer jobs or cores");
}

std::vector<int> count_present(std::span<const Reach> reaches, std::size_t intervals) {
  std::vector<int> present(intervals + 1);
  for (const Reach& reach : reaches) {
    ++present[reach.first];
    --present[reach.last];
  }
  std::partial_sum(present.begin(), present.end(), present.begin());
  present.pop_back();
  return present;
}

}  // namespace pdgov

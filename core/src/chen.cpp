#include "pdgov/chen.h"

#include <algorithm>
#include <numeric>

namespace pdgov {

std::vector<double> chen_speeds(std::vector<double> densities, int cores) {
  std::ranges::sort(densities);
  std::vector<double> load(densities.size());
  std::partial_sum(densities.begin(), densities.end(), load.begin());
  std::vector<double> speeds;
  int pool = cores;
  while (pool > 1 && !densities.empty() && densities.back() * pool >= load.back()) {
    speeds.push_back(densities.back());
    densities.pop_back();
    load.pop_back();
    --pool;
  }
  speeds.resize(static_cast<std::size_t>(cores), load.empty() ? 0 : load.back() / pool);
  return speeds;
}

}  // namespace pdgov

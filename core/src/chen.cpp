#include "pdgov/chen.h"

#include <algorithm>
#include <numeric>

namespace pdgov {

std::vector<double> chen_speeds(std::vector<double> densities, int cores) {
  std::ranges::sort(densities);
  auto dedicated = densities.end() - std::min<std::ptrdiff_t>(cores - 1, std::ssize(densities));
  ChenPool pool{std::accumulate(densities.begin(), dedicated, 0.0),
                cores - static_cast<int>(densities.end() - dedicated)};
  while (dedicated != densities.end() && pool.overtakes(*dedicated)) pool = pool.joined_by(1, *dedicated++);

  std::vector<double> speeds(densities.rbegin(), std::make_reverse_iterator(dedicated));
  speeds.resize(static_cast<std::size_t>(cores), pool.speed());
  return speeds;
}

}  // namespace pdgov

#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "pdgov/model.h"

namespace pdgov {

/// The atomic intervals [first, last), on up to `width` cores at once.
struct Reach {
  std::size_t first = 0;
  std::size_t last = 0;
  int width = 1;
};

/// The atomic intervals that all releases and deadlines cut time into, for policies that know them all.
struct Grid {
  Grid(std::span<const Job> jobs, int cores);

  std::size_t size() const { return times.empty() ? 0 : times.size() - 1; }
  double length(std::size_t interval) const { return times[interval + 1] - times[interval]; }
  /// Throws TooLarge if a schedule on `cores` is too big to be held interval by interval.
  void require_tractable(int cores) const;

  std::vector<double> times;
  std::vector<Reach> windows;  ///< By job.
};

/// The summed widths of the reaches that hold each of `intervals` intervals.
std::vector<std::int64_t> count_present(std::span<const Reach> reaches, std::size_t intervals);

}  // namespace pdgov

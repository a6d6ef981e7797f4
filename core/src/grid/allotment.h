#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "grid/share_flow.h"

namespace pdgov {

/// A job's bid for core time. At level s it asks for work / min(s, top speed), and above `quit` for none.
struct Bid {
  Reach reach;
  double work = 0;
  double quit = kUnbounded;
};

/// The exact optimum of the paper's relaxed program, as the core time that each job gets.
///
/// The times that jobs can have form a polymatroid and their costs are convex, so the optimum decomposes
/// (Fujishige; for speed scaling, Albers, Antoniadis and Greiner). A group of jobs is tried at the one level
/// at which it asks for all the time it can use. A maximum flow either serves it or names a crowded set,
/// which is solved first and leaves the other jobs the cores that it cannot use.
struct Allotter {
  const Grid& grid;
  int cores = 1;
  double max_speed = kUnbounded;
  std::function<void(std::size_t)> on_settled;  ///< If set, told how many more jobs have their time.

  /// The time of each bid, which are in order of release. `shares`, one list per interval, gets where it
  /// lies.
  std::vector<double> allot(std::span<const Bid> bids,
                            std::vector<std::vector<Share>>* shares = nullptr) const;
};

}  // namespace pdgov

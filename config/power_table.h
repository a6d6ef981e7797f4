#pragma once

#include <vector>

#include "config/quantity.h"

namespace pdgov {

/// The measured power of one busy core at each frequency.
struct PowerTable {
  struct Point {
    Khz khz{};
    double watts = 0;
  };

  std::vector<Point> points;  ///< At least two, in ascending and distinct frequencies.
  double idle_watts = 0;      ///< The part of each point that an idle core draws too.
  std::vector<int> cpus;      ///< The CPUs that it describes. Empty: all that no other table names.
};

}  // namespace pdgov

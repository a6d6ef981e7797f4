#pragma once

#include <vector>

#include "governor/engine/engine.h"

namespace pdgov {

/// The coming plan of all kinds of core together, if nothing else arrives. Times are from now.
struct Preview {
  struct Speeds {
    double start = 0;
    double end = 0;
    std::vector<double> speeds;  ///< One for each core, fastest first.
  };

  std::vector<Speeds> intervals;
  std::vector<Slice> slices;
  bool truncated = false;
};

/// At most about `limit` intervals and as many slices.
Preview preview(const Engine& engine, std::size_t limit);

}  // namespace pdgov

#pragma once

#include <cstddef>
#include <vector>

#include "pdgov/model.h"

namespace pdgov {

/// What is drawn for a slice, or for several that are neighbours on a core.
struct Block : Slice {
  bool merged = false;  ///< Its speed is a mean, and its job and kind are those of its longest slice.
};

/// Blocks by core and then by time. If there would be more than `limit`, first each job's unbroken runs are
/// merged, and then ever longer stretches of short turns. The work on each core stays the same.
std::vector<Block> make_blocks(std::vector<Slice> slices, std::size_t limit);

}  // namespace pdgov

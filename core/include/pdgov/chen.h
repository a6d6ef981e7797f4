#pragma once

#include <vector>

namespace pdgov {

/// Chen's algorithm (equations 5 to 7): the core speeds, fastest first, that do one interval's work for the
/// least energy. A density is a job's work in the interval per unit of its length. A job is dedicated if its
/// density is at least the mean that the smaller jobs leave for the other cores; the rest share the pool.
std::vector<double> chen_speeds(std::vector<double> densities, int cores);

}  // namespace pdgov

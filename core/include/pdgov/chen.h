#pragma once

#include <vector>

// Chen's algorithm (equations 5 to 7): the core speeds that do one interval's work for the least energy.
// A job's density is its work in the interval per unit of the interval's length. A wide job counts as
// one job for each of its strands.
namespace pdgov {

/// The cores on which the smaller jobs take turns. Every other job is dedicated: it has a core to itself,
/// and runs at its density.
///
/// The algorithm starts with the largest jobs dedicated. While the pool `overtakes` the smallest of those,
/// that job joins the pool and brings its core along.
struct ChenPool {
  double load = 0;  ///< The sum of its jobs' densities.
  int cores = 0;

  /// Equation 7.
  double speed() const { return load / cores; }
  /// The converse of equation 5. At equality the speeds are the same either way. A wide job can leave the
  /// pool owing cores, until others have joined it.
  bool overtakes(double density) const { return cores <= 0 || density <= speed(); }
  ChenPool joined_by(int jobs, double their_load) const { return {load + their_load, cores + jobs}; }
};

/// The core speeds, fastest first, for a whole interval at once. `Plan` takes the same steps for one new job
/// at a time.
std::vector<double> chen_speeds(std::vector<double> densities, int cores);

}  // namespace pdgov

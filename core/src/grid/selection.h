#pragma once

#include <span>
#include <vector>

#include "grid/allotment.h"

namespace pdgov {

/// A job that a schedule known in advance may run.
struct Candidate {
  Reach reach;
  double work = 0;
  double window = 0;
  double value = kUnbounded;  ///< Unbounded: it must run, and fits beside all others that must.
};

/// The least cost if any part of a job may be run for that part of its value. Candidates are by release.
double relaxed_optimum(std::span<const Candidate> jobs, const Allotter& allotter, double alpha);

/// Which whole jobs to run; they fit under the top speed. Fractions are rounded and the rest solved again.
/// A small set of overlapping jobs is then searched by branch and bound, within a fixed effort.
std::vector<bool> select_jobs(std::span<const Candidate> jobs, const Allotter& allotter, double alpha);

}  // namespace pdgov

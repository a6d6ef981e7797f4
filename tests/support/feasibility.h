#pragma once

#include <span>

#include "pdgov/model.h"

namespace pdgov::testing {

/// The work that no schedule under a top speed can do, by maximum flow from jobs to atomic intervals.
double unschedulable_work(std::span<const Job> jobs, int cores, double max_speed);

}  // namespace pdgov::testing

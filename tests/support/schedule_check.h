#pragma once

#include <span>
#include <string>
#include <vector>

#include "pdgov/simulate.h"

namespace pdgov::testing {

/// What is wrong with an outcome's slices, knowing nothing of the policy that made them. Empty if valid.
std::vector<std::string> schedule_faults(std::span<const Job> jobs, const Model& model,
                                         const Outcome& outcome);

}  // namespace pdgov::testing

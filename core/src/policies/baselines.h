#pragma once

#include <span>

#include "pdgov/simulate.h"

// The policies that only `simulate` has, to compare the online ones with. It checks their input, and counts
// the value that they lose.
namespace pdgov {

/// The optimum if every job must run; with values, the best schedule found. Its bound is the relaxed optimum.
/// Under a top speed it first keeps as many jobs with no value as it can.
Outcome schedule_offline(std::span<const Job> jobs, const Model& model, const SimulateOptions& options);

/// Average rate: each job adds its density to its whole window, and cores take Chen's speeds for those.
/// Values are ignored. A job is rejected if it would take a core above the top speed. Sets no bound.
Outcome schedule_avr(std::span<const Job> jobs, const Model& model, const SimulateOptions& options);

/// Earliest deadline first at the top speed, or at 1 if there is none, and then idle. Values are ignored.
/// A job that would miss is rejected for capacity, and what it had done is not charged. Sets no bound.
Outcome schedule_race(std::span<const Job> jobs, const Model& model, const SimulateOptions& options);

}  // namespace pdgov

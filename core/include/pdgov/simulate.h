#pragma once

#include <functional>
#include <span>
#include <stdexcept>
#include <vector>

#include "pdgov/model.h"

namespace pdgov {

struct SimulateOptions {
  Policy policy = Policy::pd;
  bool rescue = false;  ///< Spread accepted work afresh before rejecting a job for capacity.
  bool turns = false;   ///< Dispatch the plan, to count preemptions and the energy per job and per core.
  bool slices = false;  ///< Keep every slice as well. Implies `turns`.
  std::function<void(double)> progress;  ///< If set, called now and then with the share done, 0 to 1.
};

/// A whole schedule. A job is its index in the input.
struct Outcome {
  double energy = 0;
  double lost_value = 0;
  double lower_bound = 0;  ///< No schedule costs less. Leaves out rejected jobs that have no value.
  std::vector<Decision> decisions;
  std::size_t preemptions = 0;      ///< Times that a job went on after a pause or on another core.
  std::vector<double> job_energy;   ///< With `turns`.
  std::vector<double> core_energy;  ///< With `turns`.
  std::vector<Slice> slices;  ///< With `slices`. In order of time on each core, and for each job of width 1.

  double cost() const { return energy + lost_value; }
};

/// `offline`, and `avr` with turns, hold a cell for each busy core in each atomic interval: at most this
/// many.
inline constexpr std::size_t kMaxGridCells = 30'000'000;

/// An instance beyond `kMaxGridCells`.
class TooLarge : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// Replays jobs in the paper's model. They must be in order of release.
Outcome simulate(std::span<const Job> jobs, const Model& model, const SimulateOptions& options = {});

}  // namespace pdgov

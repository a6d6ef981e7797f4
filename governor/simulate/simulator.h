#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "governor/hardware/machine.h"
#include "governor/simulate/job_files/job_file.h"
#include "pdgov/simulate.h"

namespace pdgov {

/// What the two commands share.
struct ReplayCommand {
  std::filesystem::path file;  ///< `-` is standard input.
  JobFileOptions reader;
  std::optional<int> cores;  ///< Required, unless a machine gives them.
  double alpha = 3;
  std::optional<double> delta;
  std::optional<double> max_speed;
  bool rescue = false;
  std::optional<std::filesystem::path> power;
  double idle_power = 0;  ///< Watts: the part of each row of the power table that an idle core draws too.
  std::optional<std::filesystem::path> report;
  bool json = false;
};

/// What the jobs run on.
struct Platform {
  Model model;
  std::optional<Machine> machine;      ///< Unset: the paper's model.
  std::optional<double> fitted_alpha;  ///< Of the power table.

  std::optional<double> joules_per_unit() const {
    return machine ? machine->joules_per_unit() : std::nullopt;
  }
};

/// The flags' platform. A power table, a `machine_dir` or `need_machine` gives it a machine, and top speed 1.
Platform make_platform(const ReplayCommand& command,
                       const std::optional<std::filesystem::path>& machine_dir = {},
                       bool need_machine = false);

/// Reads the command's file, and prints the reader's notes.
JobFile read_jobs(const ReplayCommand& command, const Platform& platform);

/// A line on standard error.
void note(std::string_view text);

/// One policy's run of the jobs.
struct Trial {
  Policy policy = Policy::pd;
  Outcome outcome;
  bool dispatched = false;  ///< Whether preemptions, and energy per job and core, were counted.
  std::size_t rejected = 0;
  std::size_t rejected_with_no_value = 0;
  double work = 0;                  ///< Of the accepted jobs.
  std::optional<double> joules;     ///< Beyond idle power.
  std::optional<std::size_t> late;  ///< Counted where the daemon's engine ran the jobs.
};

/// In the paper's model. With a power table, each speed is also priced on the table's lower convex hull.
Trial try_in_model(std::span<const Job> jobs, const Platform& platform, SimulateOptions options);

/// Through the daemon's engine, on the platform's machine.
Trial try_in_engine(std::span<const Job> jobs, const Platform& platform, const SimulateOptions& options,
                    double shortest_slice);

/// The energy, and the joules, of a trial's work if it is all done at top speed; at speed 1 if there is none.
double race_energy(const Trial& trial, const Platform& platform);
std::optional<double> race_joules(const Trial& trial, const Platform& platform);

/// Whether a policy admits by price, so that a rejected job has a value that would have been accepted.
bool has_prices(Policy policy);

/// Every policy's trial of the same jobs.
struct Comparison {
  std::vector<Trial> trials;
  double lower_bound = 0;
  bool bound_is_relaxed_optimum = false;  ///< If not, it is PD's certificate, which is far weaker.
  std::optional<Policy> baseline;         ///< The policy that savings are counted from.

  double ratio(const Trial& trial) const;
  /// The share of the baseline's cost that a trial saves.
  std::optional<double> saving(const Trial& trial) const;
};

}  // namespace pdgov

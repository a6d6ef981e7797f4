#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "governor/simulate/simulator.h"
#include "pdgov/model.h"

// `pdgov simulate` and `pdgov compare`. Each member is the flag of that name. Results go to standard output
// and notes to standard error. Bad input throws std::invalid_argument; otherwise the exit status is returned.
namespace pdgov {

struct SimulateCommand : ReplayCommand {
  Policy policy = Policy::pd;
  bool slices = false;
  bool turns = false;  ///< Count preemptions, and energy per job and core, without keeping slices.
  std::optional<std::filesystem::path> machine;
  std::optional<double> shortest_slice;  ///< Seconds.
};

struct CompareCommand : ReplayCommand {
  std::vector<Policy> policies;  ///< Empty: all.
};

/// Jobs that a daemon has seen, in any order.
struct RecordedJobs {
  std::vector<Job> jobs;           ///< In Unix time.
  std::vector<std::string> names;  ///< None, or one for each job.
  Model model;                     ///< The daemon's cores, alpha and top speed.
  Policy policy = Policy::pd;      ///< The daemon's, which savings are counted from.
};

int run_simulate(const SimulateCommand& command);
int run_compare(const CompareCommand& command);

/// `compare --history`. The command's cores and top speed, where given, replace the daemon's, and so does an
/// alpha other than the default. Online policies rescue, as the daemon does.
int run_compare(const CompareCommand& command, RecordedJobs recorded);

}  // namespace pdgov

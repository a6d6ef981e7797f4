#pragma once

#include <sys/types.h>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "pdgov/model.h"

namespace pdgov {

using JobId = std::size_t;

enum class JobState { planned, running, finished, missed, rejected, cancelled };

std::string_view name_of(JobState state);
/// Throws std::invalid_argument.
JobState parse_job_state(std::string_view name);

constexpr bool is_live(JobState state) {
  return state == JobState::planned || state == JobState::running;
}

/// With its start time, a pid names one process for the whole of a boot.
struct ProcessId {
  pid_t pid = 0;
  std::uint64_t start_ticks = 0;
};

/// Everything about a job that outlives the daemon.
struct JobRecord {
  JobId id = 0;
  uid_t uid = 0;
  std::string name;
  JobState state = JobState::planned;
  std::string reason;  ///< Why it was rejected, or closed other than by its own end.

  double submitted_at = 0;  ///< These three are Unix times.
  double deadline_at = 0;
  double ended_at = 0;
  double deadline = 0;         ///< On `Clock::now`.
  bool wall_deadline = false;  ///< Whether the deadline follows the wall clock when that is set.

  double work = 0;  ///< The estimate. 0: there is none, and this run is to measure it.
  double value = kUnbounded;
  double speed = 0;  ///< The level at admission; for a rejected job, the speed that it needed.
  double work_done = 0;
  double energy = 0;
  double joules = 0;  ///< From the power table, if there is one.

  std::optional<ProcessId> process;  ///< None: a reservation.
  bool kill_at_deadline = false;
  double cpu_seconds = 0;
  std::optional<int> exit_status;

  std::vector<Slice> slices;  ///< Its first turns, in Unix time.
};

}  // namespace pdgov

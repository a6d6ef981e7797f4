#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "governor/process/workload.h"
#include "pdgov/model.h"

namespace pdgov {

enum class JobState { planned, running, finished, missed, rejected, cancelled };

/// Why a job was rejected, or closed other than by its own end.
enum class Reason {
  none,
  value,
  capacity,
  limit,
  killed,    ///< At its deadline, as it asked.
  given_up,  ///< The machine had no room for it any more.
  reboot,
  unobserved,  ///< Its process ended while no daemon ran.
};

/// The names are those of the socket and the journal. `Reason::none` has an empty one.
std::string_view name_of(JobState state);
std::string_view name_of(Reason reason);
/// Each throws std::invalid_argument.
JobState parse_job_state(std::string_view name);
Reason parse_reason(std::string_view name);

constexpr bool is_live(JobState state) {
  return state == JobState::planned || state == JobState::running;
}

inline constexpr std::string_view kSeveralClusters = "several";

/// Where the plan has a live job: enough to put it back there.
struct SavedPlacement {
  std::string cpus;  ///< Those of its cluster, as `0-3,8`, or `kSeveralClusters`. Empty: not known.
  double promised =
      kUnbounded;  ///< The work left of its estimate that the plan has room for. Unbounded: all.
};

/// Everything about a job that outlives the daemon, in the plain numbers of the journal and the socket.
struct JobRecord {
  JobId id = 0;
  uid_t uid = 0;
  std::string name;
  JobState state = JobState::planned;
  Reason reason = Reason::none;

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

  /// The width that was given; otherwise the most cores that it is expected to fill or, once it has ended,
  /// did.
  int width = 1;
  std::optional<int> width_limit;  ///< As given. Without one a reservation has 1, and a process any.
  /// The time that the work takes at speed 1 with all the cores that it can fill. 0: unknown.
  double span = 0;
  double span_done = 0;
  double guaranteed = 1;  ///< The share of its work that later jobs must leave room for.

  std::optional<ProcessId> process;  ///< None: a reservation.
  bool kill_at_deadline = false;
  double cpu_seconds = 0;
  std::optional<int> exit_status;

  std::vector<Slice> slices;  ///< Its first turns, in Unix time.
  SavedPlacement placement;
};

}  // namespace pdgov

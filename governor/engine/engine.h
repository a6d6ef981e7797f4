#pragma once

#include <optional>
#include <set>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "governor/engine/accounts.h"
#include "governor/engine/cores.h"
#include "governor/engine/placement.h"
#include "governor/engine/user_limits.h"

namespace pdgov {

struct Submission {
  uid_t uid = 0;
  bool privileged = false;  ///< Exempt from the limits per user.
  std::string name;
  double work = 0;      ///< 0: unknown. The job's process runs at full speed, and is promised nothing.
  double deadline = 0;  ///< Seconds from now, or with `wall_deadline` Unix time.
  bool wall_deadline = false;
  double value = kUnbounded;
  std::optional<pid_t> pid;
  bool kill_at_deadline = false;
};

struct Admission {
  JobId id = 0;
  Decision decision;
  std::optional<std::string> limit;           ///< The limit that refused it, in words.
  std::optional<double> acceptable_deadline;  ///< For a refused job, in seconds from now.

  bool accepted() const { return decision.accepted(); }
  std::string_view reason() const { return limit ? "limit" : name_of(decision.verdict); }
};

/// Admission, plan, dispatch, frequencies, processes and ledger, in that order.
/// Call `wake` at `next_wake`, when a process ends, and before reading or changing anything.
class Engine {
 public:
  using Jobs = std::unordered_map<JobId, LiveJob>;

  /// With `hold_reservations`, jobs that have no process keep a core for the shortest slice too.
  Engine(Config config, const World& world, bool hold_reservations = false);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;

  void wake();
  /// Unbounded while there is nothing to do.
  double next_wake() const;

  /// Throws std::invalid_argument for a deadline that has passed or is beyond the horizon.
  Admission quote(const Submission& submission) const;
  /// If the process cannot be taken or the journal written, it throws and nothing has changed.
  Admission submit(const Submission& submission);
  /// Gives a live reservation a process of `owner`.
  void attach(JobId id, pid_t pid, uid_t owner, bool kill_at_deadline);
  /// Ends a live job, and gives back what it had left.
  void close(JobId id, JobState state, std::optional<int> exit_status = std::nullopt);

  /// Takes up the jobs that were live when the daemon last stopped.
  void resume(std::vector<JobRecord> records, bool same_boot);
  /// Plans again under a new config, on frequencies that have no clock pinned.
  void reconfigure(Config config, Frequencies& frequencies);
  /// Writes the progress of running jobs to the journal.
  void checkpoint();

  double now() const { return now_; }
  const Config& config() const { return config_; }
  const Machine& machine() const { return world_.frequencies->machine(); }
  const Jobs& jobs() const { return jobs_; }
  /// Every live job's deadline and id.
  const std::set<std::pair<double, JobId>>& deadlines() const { return deadlines_; }
  const std::vector<Cluster>& clusters() const { return clusters_; }
  const Cores& cores() const { return cores_; }
  const Accounts& accounts() const { return accounts_; }
  std::optional<Khz> observe(std::size_t core) const { return world_.frequencies->observe(core); }
  /// Seconds for which a job could still wait, if it then ran at top speed.
  double spare_time(const LiveJob& job) const;
  bool at_risk(const LiveJob& job) const;

 private:
  Offer offer_of(const Submission& submission) const;
  Admission judge(const Submission& submission, const Offer& offer, Placement& placement) const;
  LiveJob& keep(JobRecord record);
  void end(LiveJob& job, JobState state, std::string reason = {});

  void run_until(double time);
  void decide();
  void act();
  void apply_seats();
  double weight_for(std::size_t core) const;
  void measure(LiveJob& job, bool last);
  void measure_all();
  void close_overdue(bool processes);

  bool wall_clock_was_set();
  bool survey();
  void forget_cores();
  void refit();

  Config config_;
  World world_;
  bool hold_reservations_;
  double now_;  // The time up to which everything is accounted.
  double wall_offset_;
  double suspended_;

  Jobs jobs_;
  std::set<std::pair<double, JobId>> deadlines_;
  UserLimits users_;
  std::vector<Cluster> clusters_;
  Cores cores_;
  Accounts accounts_;
  std::unordered_set<JobId> unmeasured_;  // Processes that have run since their CPU time was read.
  std::unordered_set<JobId> unsaved_;     // Jobs that have run since the last checkpoint.

  double next_decision_ = kUnbounded;
  double next_measurement_ = kUnbounded;
  double next_survey_ = -kUnbounded;
};

}  // namespace pdgov

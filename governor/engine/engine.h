#pragma once

#include <optional>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "governor/engine/admission.h"
#include "governor/engine/monitor.h"
#include "governor/engine/time_keeper.h"

namespace pdgov {

/// Takes jobs in and out, and calls its parts in order: `check_admission` admits, the Planner plans, the
/// Guard says who must race, the Foreground where other programs run, the Executor gives out cores and
/// frequencies, and the Monitor measures.
///
/// Call `wake` at `next_wake`, when a process ends, and before reading or changing anything.
class Engine {
 public:
  /// With `hold_reservations`, jobs that have no process keep a core for the shortest slice too.
  Engine(Config config, const World& world, bool hold_reservations = false);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;

  void wake();
  /// For a timer that was set to `next_wake`. It does less where a look at other programs is all that is due.
  void wake_if_needed();
  /// Never, while there is nothing to do.
  Seconds next_wake() const;

  /// Throws std::invalid_argument for a deadline that has passed or is beyond `limits.horizon`.
  /// One with a timing is judged as a process.
  Admission quote(const Submission& submission) const;
  /// If the process cannot be taken or the journal written, it throws and nothing has changed.
  Admission submit(const Submission& submission);
  /// Gives a live reservation a process, which has all the work before it. So that work is admitted again,
  /// for room and not for value; if it is refused, the reservation stays as it was.
  Admission attach(JobId id, pid_t pid, const Submitter& by, bool kill_at_deadline);
  /// The live job that has that cgroup, if there is one.
  std::optional<JobId> job_of(const WholeCgroup& cgroup) const { return world_.processes->job_of(cgroup); }
  /// Gives a paced job a new deadline, from now, or lowers the slowdown that it is allowed.
  void reschedule(JobId id, std::optional<Seconds> deadline, std::optional<double> max_slowdown);
  /// Ends a live job, and gives back what it had left.
  void close(JobId id, JobState state, std::optional<int> exit_status = std::nullopt,
             std::optional<double> cpu_seconds = std::nullopt);

  /// For a calibration: holds the clocks of those CPUs at a frequency, and no others. That ends after `time`,
  /// or when a job comes or the machine changes. Returns whether the last such loan was still in force.
  /// Throws `Failure` while there are jobs.
  bool lend_clocks(const std::vector<int>& cpus, Khz khz, Seconds time);

  /// Takes up the jobs that were live when the daemon last stopped.
  void resume(std::vector<JobRecord> records, bool same_boot);
  /// Plans again under a new config, on frequencies that have no clock pinned.
  void reconfigure(Config config, Frequencies& frequencies);
  /// Writes the progress of all running jobs to the journal.
  void checkpoint();

  Seconds now() const { return time_.now(); }
  double unix_now() const { return time_.unix_time(now()); }
  const Config& config() const { return config_; }
  const Machine& machine() const { return world_.frequencies->machine(); }
  const JobTable& jobs() const { return jobs_; }
  const Planner& planner() const { return planner_; }
  const Executor& executor() const { return executor_; }
  const Foreground& foreground() const { return foreground_; }
  const Monitor& monitor() const { return monitor_; }
  std::optional<Khz> observe(std::size_t core) const { return world_.frequencies->observe(core); }

 private:
  struct Ending {
    JobState state = JobState::finished;
    Reason reason = Reason::none;
    std::optional<int> exit_status;
    std::optional<double> cpu_seconds;
  };

  // engine_loop.cpp
  Seconds next_work() const;
  void catch_up(Seconds until);
  void decide();
  void act();
  void close_overdue_reservations();
  void close_overdue();
  bool follow_wall_clock();
  bool survey();
  void survey_job(LiveJob& job);
  void read_processes();
  void place_again(JobId id);

  // engine.cpp
  Seconds window_of(const Submission& submission) const;
  Proposal proposal_of(const Submission& submission, bool has_process, Seconds window) const;
  AdmissionCheck check(const Submission& submission, const Proposal& proposal) const;
  std::unique_ptr<Workload> take_workload(JobId id, const Submission& submission) const;
  void end(LiveJob& job, const Ending& ending);
  void record_end(JobRecord record, const Ending& ending);
  void save(JobId id);
  void reset_executor();
  void rebuild_plans(const std::unordered_map<JobId, SavedPlacement>& stored = {});

  Config config_;
  World world_;
  bool hold_reservations_;
  TimeKeeper time_;
  JobTable jobs_;
  Planner planner_;
  Guard guard_;
  Foreground foreground_;
  Executor executor_;
  Monitor monitor_;
  std::unordered_set<JobId> resumed_;  // Those that ran while no daemon did.
  Seconds next_decision_ = kNever;
  Seconds next_survey_ = -kNever;
};

}  // namespace pdgov

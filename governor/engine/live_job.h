#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "governor/engine/job_record.h"
#include "governor/engine/progress.h"

namespace pdgov {

/// What was asked, and granted.
struct JobTerms {
  Work estimate;  ///< 0: there is none, and this run is to measure it.
  Seconds deadline;
  Work span;  ///< The time that the estimate takes at speed 1, with all the cores that it can fill. 0:
              ///< unknown.
  double guaranteed = 1;  ///< The share of its work that later jobs must leave room for.
  int width = 1;          ///< The most cores that it is expected to fill.
  std::optional<int> width_limit;
  double boost =
      1;  ///< This and the next are as in `JobRecord`. Only a process has a timing, and with a speed.
  Timing timing;
  std::vector<int> cpus;  ///< Those that its caller had, ascending. Empty: any.
  JobId id = 0;
  uid_t uid = 0;
  std::string name;
  Labels labels;
  double value = kUnbounded;
  bool wall_deadline = false;  ///< Whether the deadline follows the wall clock when that is set.
  double submitted_at = 0;     ///< These two are Unix times.
  double deadline_at = 0;
  Speed admitted_speed;
  PowerSource power_model = PowerSource::paper;
  std::optional<double> max_slowdown;  ///< Of a paced job.
  bool kill_at_deadline = false;
};

/// What the guard has promised a process, and done to it.
struct Standing {
  bool promised = true;  ///< If not, it gets the cores that the others can spare, and has no place in a plan.
  int cores = 1;         ///< Those that the promise covers.
  bool team = false;
  Seconds core_time;  ///< The most of it that the promise covers, counted from the job's start.
  bool racing = false;
  Handback handback = Handback::none;  ///< Why it first did.
  double pace = 1;                     ///< These two are of a paced job.
  Tenancy tenancy;
};

/// An accepted job. Each part of its state has one owner, and the others see it as const:
///
///     what was asked         `terms`          JobTable
///     how far it has come    `progress`       Monitor
///     how Linux holds it     its `Workload`   Executor
///     where the plan has it  `PlannedJob`     its Cluster
///     whether it must race   `standing`       Guard
///
/// A *timed* job is a process whose `Timing` is known. The work that this class gives is in the plan's units:
/// the job's own, divided by its boost.
class LiveJob {
 public:
  /// `governed` is false if its processes run untouched.
  LiveJob(const JobRecord& record, std::unique_ptr<Workload> workload, bool governed, Seconds now);

  JobId id() const { return terms_.id; }
  const JobTerms& terms() const { return terms_; }
  const Progress& progress() const { return *progress_; }
  bool has_process() const { return process_.has_value(); }
  const Standing& standing() const { return standing_; }
  bool is_first_run() const { return terms_.estimate == Work(); }
  bool is_timed() const { return process_ && terms_.timing.takes > 0; }
  /// As pacing.h describes.
  bool is_paced() const { return terms_.max_slowdown.has_value(); }
  /// Whether it is timed and has nothing to compute. It is then never paused, and holds no core.
  bool is_resting() const { return is_timed() && progress_->is_asleep(); }
  /// Whether it was last told to run at the least weight.
  bool gives_way() const { return gives_way_; }
  /// Whether its work is known, and not only its time.
  bool has_known_work() const { return !is_timed() || terms_.span > Work(); }

  Work estimate() const { return terms_.estimate / terms_.boost; }
  Work done() const { return progress_->done() / terms_.boost; }
  /// What is not yet done of the work that it was admitted with.
  Work estimate_left() const;
  bool has_overrun() const;
  /// What is left of the span that it was admitted with. 0 if there is none, or this run is unlike those that
  /// it was learned from.
  Work span_left() const;
  /// The mean number of cores that it is expected to fill from now on.
  double parallelism() const;
  /// With no placement, which is the planner's to tell.
  JobRecord record() const;

 private:
  friend class JobTable;
  friend class Monitor;
  friend class Executor;
  friend class Guard;

  void hold(std::unique_ptr<Workload> workload, bool governed, Account account);

  // The exact test reads every job's progress, estimate and deadline, so those share a cache line.
  std::unique_ptr<Progress> progress_;
  JobTerms terms_;
  std::unique_ptr<Workload> workload_;
  std::optional<ProcessId> process_;  // The workload's.
  std::vector<int> cpus_;             // Where its processes were last told to run. Empty: they are paused.
  bool running_ = false;              // A moment's thaw in a long pause does not count.
  bool gives_way_ = false;
  Standing standing_;
};

}  // namespace pdgov

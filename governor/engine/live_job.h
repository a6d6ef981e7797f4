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
  std::vector<int> cpus;  ///< Those that its caller had, ascending. Empty: any.
  JobId id = 0;
  uid_t uid = 0;
  std::string name;
  double value = kUnbounded;
  bool wall_deadline = false;  ///< Whether the deadline follows the wall clock when that is set.
  double submitted_at = 0;     ///< These two are Unix times.
  double deadline_at = 0;
  Speed admitted_speed;
  bool kill_at_deadline = false;
};

/// An accepted job. Each part of its state has one owner, and the others see it as const:
///
///     what was asked         `terms`          JobTable
///     how far it has come    `progress`       Monitor
///     how Linux holds it     its `Workload`   Executor
///     where the plan has it  `PlannedJob`     its Cluster
class LiveJob {
 public:
  /// `governed` is false if its processes run untouched.
  LiveJob(const JobRecord& record, std::unique_ptr<Workload> workload, bool governed, Seconds now);

  JobId id() const { return terms_.id; }
  const JobTerms& terms() const { return terms_; }
  const Progress& progress() const { return *progress_; }
  bool has_process() const { return process_.has_value(); }
  bool is_first_run() const { return terms_.estimate == Work(); }
  /// What is not yet done of the work that it was admitted with.
  Work estimate_left() const { return std::max(Work(), terms_.estimate - progress_->done()); }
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

  void hold(std::unique_ptr<Workload> workload, bool governed, Account account);

  // The exact test reads every job's progress, estimate and deadline, so those share a cache line.
  std::unique_ptr<Progress> progress_;
  JobTerms terms_;
  std::unique_ptr<Workload> workload_;
  std::optional<ProcessId> process_;  // The workload's.
  std::vector<int> cpus_;             // Where the workload was last told to run. Empty: it is paused.
};

}  // namespace pdgov

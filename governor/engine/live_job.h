#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>

#include "governor/engine/job_record.h"
#include "governor/engine/progress.h"

namespace pdgov {

/// What was asked, and granted.
struct JobTerms {
  Work estimate;  ///< 0: there is none, and this run is to measure it.
  Seconds deadline;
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
  LiveJob(const JobRecord& record, std::unique_ptr<Workload> workload, bool governed);

  JobId id() const { return terms_.id; }
  const JobTerms& terms() const { return terms_; }
  const Progress& progress() const { return *progress_; }
  bool has_process() const { return process_.has_value(); }
  bool is_first_run() const { return terms_.estimate == Work(); }
  /// What is not yet done of the work that it was admitted with.
  Work estimate_left() const { return std::max(Work(), terms_.estimate - progress_->done()); }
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
  std::optional<int> cpu_;            // Where the workload was told to run, unless it is paused.
};

}  // namespace pdgov

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "config/config.h"
#include "governor/engine/job_offer.h"
#include "governor/engine/lesson.h"
#include "governor/engine/worst_case.h"

namespace pdgov {

/// Who a job is for.
struct Submitter {
  uid_t uid = 0;
  bool privileged = false;  ///< Exempt from the limits per user.
};

struct Submission {
  Submitter by;
  std::string name;
  Work work;         ///< 0: unknown. With no timing either, the job's process is only watched.
  Seconds deadline;  ///< From now, or with `wall_deadline` from the Unix epoch.
  bool wall_deadline = false;
  double value = kUnbounded;
  std::optional<pid_t> pid;
  std::optional<WholeCgroup> cgroup;  ///< In place of a process.
  bool kill_at_deadline = false;
  std::optional<int> width;  ///< Without one a reservation has 1, and a process's is measured.
  Work span;                 ///< These two are learned from earlier runs, as `JobTerms` has them.
  int learned_width = 1;
  Timing timing;
  bool best_effort = false;  ///< Whether a process for which there is no room is watched, and not refused.
  Labels labels;
  std::optional<double>
      max_slowdown;  ///< Makes it a paced job, with a cgroup whose grip is of the clocks alone.
  Seconds elapsed;   ///< For which a paced job has run already, here or elsewhere.

  bool has_process() const { return pid || cgroup; }
  void expect(const Lesson& estimate);
};

/// A submission in the terms of the plan and of the guard.
struct Proposal {
  JobOffer offer;  ///< Its work and value are divided by what the boost makes of them.
  Work work;
  Work span;
  int widest_phase = 1;
  double boost = 1;
  Timing timing;
  Seconds least_window;                 ///< A timed job with less would be late without pdgov too.
  std::optional<WorstCase> worst_case;  ///< Of a process that has an estimate.
};

/// `cpus` are those that its process may use, and nothing for a reservation.
Proposal propose(const Submission& submission, const std::optional<std::vector<int>>& cpus, Seconds now,
                 Seconds window, const Machine& machine, const Config& config);

}  // namespace pdgov

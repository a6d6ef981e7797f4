#pragma once

#include <set>
#include <span>
#include <vector>

#include "config/config.h"
#include "governor/engine/job_table.h"
#include "governor/engine/priorities.h"
#include "governor/engine/world.h"

namespace pdgov {

/// Stands beside the plan, and gives processes back to the kernel while racing can still bring them in on
/// time. The plan counts on estimates, and saves what it can. This counts on the worst case, and on proven
/// progress.
class Guard {
 public:
  Guard(const World& world, const Config& config, JobTable& jobs)
      : world_(world), config_(config), jobs_(jobs) {}

  /// Whether a process could be promised its deadline, and every other promise kept.
  bool has_room(const WorstCase& newcomer, Seconds now) const;
  /// Call before the job is planned. It is promised nothing if it was given back from the start.
  void add(LiveJob& job);
  void remove(JobId id);
  /// Withdraws a job's promise for good, since its work is out of reach. False if that changes nothing.
  bool let_go(LiveJob& job, Handback cause);

  /// Decides who races, on fresh readings. Returns the jobs that have just lost their promise.
  std::vector<JobId> review(Seconds now, bool beside_foreground);
  Seconds next_review() const { return next_review_; }
  /// For when deadlines or the machine have changed.
  void review_soon() { next_review_ = -kNever; }

  /// The promised jobs that take cores outside the plan, highest priority first.
  const std::vector<const LiveJob*>& racing() const { return racing_; }
  /// The jobs that share what cores those leave.
  const std::vector<const LiveJob*>& unpromised() const { return unpromised_; }
  /// The jobs that keep a pace on cores of their own. They are in neither list, nor in `size`.
  std::span<const LiveJob* const> paced() const { return {paced_.data(), paced_.size()}; }
  /// Whether other programs wanted cores at the last review, or may still behind a job that competes.
  bool is_beside_foreground() const { return beside_foreground_; }
  /// How many processes there are.
  std::size_t size() const { return promised_.size() + unpromised_.size(); }
  /// Whether a job keeps the turns of its plan, whoever races.
  bool keeps_turns(JobId id) const { return keeping_turns_.contains(id); }

 private:
  const Machine& machine() const { return world_.frequencies->machine(); }
  WorstCase worst_case_of(const LiveJob& job, Seconds now) const;
  std::vector<WorstCase> worst_cases(Seconds now) const;
  bool is_sound(const std::vector<WorstCase>& jobs, JobId changed) const;
  bool keeps_promise(LiveJob& job, Seconds now);
  void set_slack_wanted(std::vector<WorstCase>& jobs) const;
  void carry_out(const Priorities& priorities);
  void note_handback(LiveJob& job, Handback cause);
  void review_paces(Seconds now);
  void give_back(LiveJob& job, Handback cause);

  const World& world_;
  const Config& config_;
  JobTable& jobs_;
  std::vector<LiveJob*> promised_;  // Lowest priority first.
  std::vector<const LiveJob*> racing_;
  std::vector<const LiveJob*> unpromised_;
  std::vector<LiveJob*> paced_;
  std::set<JobId> keeping_turns_;
  Seconds next_review_ = kNever;
  bool beside_foreground_ = false;
};

}  // namespace pdgov

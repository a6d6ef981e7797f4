#pragma once

#include <unordered_map>
#include <vector>

#include "config/config.h"
#include "governor/engine/live_job.h"
#include "governor/hardware/machine.h"
#include "pdgov/scheduler.h"

namespace pdgov {

/// The plan for one kind of core, kept in step with how its jobs really fare.
class Cluster {
 public:
  struct Quote {
    Decision decision;
    double hedge = 0;
    bool rescued = false;  ///< It fits only if accepted work is spread afresh.
    double fits_from = 0;  ///< If it was refused for capacity: no earlier deadline has room.
  };

  Cluster(CoreKind kind, const Config& config, double now);

  /// With `rescue`, a job is refused for capacity only if no schedule has room for it.
  Quote quote(const Offer& offer, bool process, bool rescue) const;
  /// Plans what a job is owed, on a quote that accepted it.
  void admit(LiveJob& job, const Quote& quote);
  /// Takes on a job that is promised nothing, and gets what room there is.
  void admit_unpromised(LiveJob& job);
  void remove(const LiveJob& job);
  /// Plans a job that has just got a process to end early, as one admitted with a process would.
  void hedge(LiveJob& job);
  /// Plans for more of a process that has used up its budget.
  void extend(LiveJob& job);

  /// How far a job is behind the plan, as work. Negative: ahead.
  double lag(const LiveJob& job) const;
  /// Asks for a new plan no later than `time`. Large plans are redone at most a few per cent of the time.
  void replan_by(double time);
  /// For a job that has no core: asks for a new plan unless its later turns can make up its lag.
  void replan_if_behind(const LiveJob& job);
  double replan_time() const { return replan_at_; }
  /// True if it was due.
  bool replan_if_due();
  /// Whether some job wants more than the last plan had room for.
  bool crowded() const { return crowded_; }

  const CoreKind& kind() const { return kind_; }
  Scheduler& scheduler() { return scheduler_; }
  const Scheduler& scheduler() const { return scheduler_; }
  /// Null if the job has ended since the plan was made.
  LiveJob* find(JobId id) const;
  std::size_t size() const { return jobs_.size(); }

 private:
  /// How much of each job a plan tries to hold.
  enum class Claim {
    wanted,    // Its whole budget.
    owed,      // What is left of its estimate, if it can still do that alone.
    promised,  // What is left of its estimate, as far as the last plan held it. This always fits.
  };

  double now() const { return scheduler_.now(); }
  double full_hedge(double work) const;
  double hedge_for(const Offer& offer) const;
  bool within_reserve(const LiveJob& job) const;
  double aim(const LiveJob& job, double work, double hedge_share) const;
  std::vector<Pending> demand(Claim claim, double hedge_share) const;
  Capacity capacity(const std::vector<Pending>& jobs) const;
  std::vector<Pending> firm_demand() const;
  void grant_spare_room(std::vector<Pending>& jobs) const;
  void replan();

  CoreKind kind_;
  double margin_;
  double overrun_reserve_;
  Scheduler scheduler_;
  std::unordered_map<JobId, LiveJob*> jobs_;
  const LiveJob* newcomer_ = nullptr;  // Being rescued: promised its work, though no plan holds it yet.
  double replan_at_ = kUnbounded;
  double replanned_at_ = -kUnbounded;
  bool crowded_ = false;
};

}  // namespace pdgov

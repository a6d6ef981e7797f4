#pragma once

#include <algorithm>

#include "governor/engine/live_job.h"
#include "governor/engine/rounding.h"

namespace pdgov {

/// Where the plan has a job.
struct PlannedJob {
  explicit PlannedJob(const LiveJob& live) : job(&live), budget(live.terms().estimate) {}

  const LiveJob* job;
  Work budget;       ///< The work that is planned for: the estimate, and more once that is used up.
  Seconds headroom;  ///< How long before its deadline it is planned to end, where there is room.
  Work unplanned;    ///< The part of its demand that the last plan had no room for.

  JobId id() const { return job->id(); }
  Seconds deadline() const { return job->terms().deadline; }
  /// The work that cores must offer it, for it to get through its budget.
  Work demand() const { return offer_for(std::max(Work(), budget - job->progress().done())); }
  /// The same for its estimate.
  Work demand_of_estimate() const { return offer_for(job->estimate_left()); }
  Work rounding(Seconds now) const { return work_rounding(budget, now); }
  bool used_up_budget(Seconds now) const { return demand() <= rounding(now); }

 private:
  Work offer_for(Work progress) const { return progress / job->progress().efficiency(); }
};

}  // namespace pdgov

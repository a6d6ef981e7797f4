#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "governor/engine/job_record.h"

namespace pdgov {

/// What a job's time on cores comes to if it computes throughout, at the speeds that were set.
struct Usage {
  double seconds = 0;
  double work = 0;
  double energy = 0;
  double joules = 0;
};

/// The smallest step that can be told apart at a time, with room for a few roundings.
inline double grain_of(double time) {
  return 64 * std::numeric_limits<double>::epsilon() * std::abs(time);
}

/// An accepted job, with what the engine needs to keep it on time.
struct LiveJob {
  JobRecord record;
  std::size_t kind = 0;
  double budget = 0;     ///< The work that is planned for: the estimate, and more once that is used up.
  double hedge = 0;      ///< How long before its deadline it is planned to end, where there is room.
  double shortfall = 0;  ///< What the last plan could not give it.
  double density = 0;    ///< Its work per second of its window, at admission.

  Usage unmeasured;           ///< Since its CPU time was last read.
  double recent_share = 1;    ///< Measured work over expected work, smoothed.
  double last_speed = 1;      ///< For CPU time that it took while it had no core.
  std::size_t last_core = 0;  ///< For the same.
  bool seated = false;
  bool told_overrun = false;
  bool told_at_risk = false;

  bool learning() const { return record.work == 0; }
  /// The share of its turns that it is expected to use. Noise near 1 is not worth a new plan.
  double efficiency() const { return recent_share > 0.9 ? 1 : std::max(recent_share, 0.25); }
  double done() const { return record.work_done + unmeasured.work * efficiency(); }
  /// What is left of the work that it was admitted with.
  double owed() const { return std::max(0.0, record.work - done()); }
  /// The turns that it takes to use up its budget, as work.
  double wanted() const { return std::max(0.0, budget - done()) / efficiency(); }
  /// What rounding alone can leave of its work.
  double dust(double now) const { return 1e-9 * budget + grain_of(now); }
};

}  // namespace pdgov

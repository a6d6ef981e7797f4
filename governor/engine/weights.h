// How hard a job competes with other programs for a CPU.
#pragma once

#include "governor/engine/live_job.h"

namespace pdgov {

enum class Urgency {
  gives_way,  ///< It has time in hand, and gets only what other programs leave.
  equal,      ///< As without pdgov.
  pressed,
  critical,  ///< It shuts other programs out.
};

/// How a running job stands in the plan.
struct Pressure {
  double share_of_top = 0;   ///< The speed that it needs, over its cluster's top.
  double share_of_step = 0;  ///< The same over the speed that it runs at.
  bool at_risk = false;
  bool lacks_slack = false;  ///< By the guard, with its reserve.
};

Urgency urgency_of(const LiveJob& job, const Pressure& pressure, bool foreground_first);

/// Of each thread, against another program's, which has weight 1. May be unbounded.
double weight_of(Urgency urgency);

}  // namespace pdgov

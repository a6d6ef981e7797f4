#pragma once

#include "governor/engine/core_table.h"

namespace pdgov {

/// The frequency step that a job needs, and until when.
struct StepRequest {
  Step step;
  Seconds until;
};

/// Finds the speed that ends a turn level with the plan, and runs it as the faster of two steps first and
/// then the slower. A job is thus never behind in mid-turn, whatever arrives.
/// The clock may be that of another kind of core, which sustains `top_speed`. No step is below its floor for
/// `busy_cores`.
StepRequest request_step(const Assignment& assignment, double speed_up, const ClockDomain& clock,
                         Speed top_speed, int busy_cores);

}  // namespace pdgov

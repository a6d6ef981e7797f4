#pragma once

#include <optional>

#include "governor/engine/units.h"
#include "governor/process/workload.h"

namespace pdgov {

/// Work that asks for a place in the plan.
struct JobOffer {
  Work work;
  Seconds deadline;
  double value = kUnbounded;
  bool has_process = false;
  std::optional<JobId> replaces;  ///< A live job whose place it would take.
};

}  // namespace pdgov

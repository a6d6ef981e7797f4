#pragma once

#include <optional>

#include "governor/engine/core_claims.h"

namespace pdgov {

struct TeamRuling {
  Seconds until = kNever;      ///< When the gang schedule moves on.
  std::optional<JobId> waits;  ///< If set, the claims are to be made again without this job.
};

/// Opens to each process the cores that it owns, and enough more for each thread of its team to have a CPU.
/// Free cores come first. Failing that, the team takes turns with the jobs that have the rest; failing that,
/// whichever of them has the time waits. Only if none has is the team crowded.
TeamRuling make_room_for_teams(CoreClaims& claims, Seconds now);

}  // namespace pdgov

#include "governor/engine/weights.h"

#include "governor/engine/worst_case.h"

namespace pdgov {
namespace {

/// The guard does not know of reservations, which show only in the speed that a job with given work needs.
bool has_time_in_hand(const LiveJob& job, const Pressure& pressure) {
  constexpr double kNearTheTop = 0.9;
  return job.is_timed() || (!pressure.lacks_slack && pressure.share_of_top < kNearTheTop);
}

/// A timed job has a reserve for what one other program takes, and that may be the client of a job that is
/// due.
Urgency urgency_in_a_hurry(const LiveJob& job) {
  constexpr double kSqueezedShare = 0.7;
  const bool can_share = job.is_timed() && !job.has_overrun() && job.progress().efficiency() > kSqueezedShare;
  return can_share ? Urgency::pressed : Urgency::critical;
}

}  // namespace

Urgency urgency_of(const LiveJob& job, const Pressure& pressure, bool foreground_first) {
  if (!job.standing().promised) return Urgency::equal;
  if (job.standing().racing) return urgency_in_a_hurry(job);
  if (foreground_first && has_time_in_hand(job, pressure)) return Urgency::gives_way;

  // A slow job holds its core all the time, so it may shut other programs out only when speed cannot make up
  // for what they take.
  constexpr double kPressedShareOfTop = 0.6;
  constexpr double kRelaxedShareOfStep = 1.0 / 3;
  if (pressure.at_risk || pressure.share_of_top > kPressedShareOfTop) return urgency_in_a_hurry(job);
  return pressure.share_of_step < kRelaxedShareOfStep ? Urgency::equal : Urgency::pressed;
}

double weight_of(Urgency urgency) {
  if (urgency == Urgency::gives_way) return 0;
  if (urgency == Urgency::critical) return kUnbounded;
  const double share = urgency == Urgency::pressed ? kPressedShare : 0.5;
  return share / (1 - share);
}

}  // namespace pdgov

#include "governor/engine/gang.h"

#include <algorithm>
#include <cmath>

#include "governor/hardware/machine.h"

namespace pdgov {
namespace {

/// Every slot has one turn in this time. It is long beside a freeze and a change of frequency, and too short
/// for a connection to notice.
constexpr Seconds kGangPeriod{0.5};
/// A timer that is set for the end of a turn must find it over, however that time was rounded.
constexpr Seconds kTurnRounding{1e-6};

}  // namespace

bool can_wait(Seconds spare, Seconds duration) {
  return spare >= std::max(kGangPeriod, 2 * duration);
}

std::optional<GangTurn> gang_turn(std::span<const GangSlot> slots, Speed top_speed, Seconds duration,
                                  Seconds now) {
  Speed teams;
  for (const GangSlot& slot : slots.subspan(1)) teams += slot.speed;
  const Speed total = slots.front().speed + teams;
  // Where even the top speed is not enough, the teams fall behind.
  const auto pressed = [&](const GangSlot& team) {
    return total > top_speed + Speed(kSpeedRounding) && !can_wait(team.spare, duration);
  };
  if (slots.front().spare < kGangPeriod || std::ranges::any_of(slots.subspan(1), pressed))
    return std::nullopt;

  const double others_share = std::min(1.0, slots.front().speed / std::min(total, top_speed));
  GangTurn turn{.until = std::floor((now + kTurnRounding) / kGangPeriod) * kGangPeriod};
  for (;; ++turn.slot) {
    turn.share = turn.slot == 0 ? others_share : (1 - others_share) * (slots[turn.slot].speed / teams);
    turn.until += turn.share * kGangPeriod;
    if (turn.until > now + kTurnRounding || turn.slot + 1 == slots.size()) return turn;
  }
}

}  // namespace pdgov

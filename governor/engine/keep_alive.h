#pragma once

#include <cstddef>

#include "governor/engine/units.h"

// A paused process drops its connections and sits on its locks. So whatever the plan, all paused processes
// are thawed together for a moment, at a steady rate.
namespace pdgov {

/// The share of the time for which that many paused jobs are thawed.
double keep_alive_share(std::size_t paused, std::size_t cores, Seconds longest_pause);

class KeepAlive {
 public:
  /// A pause that has begun is not lengthened by this.
  void configure(std::size_t cores, Seconds longest_pause);

  /// Call only at the present: a thaw that is merely replayed gives nobody a CPU.
  void update(std::size_t paused, Seconds now);

  bool is_thawing() const { return thawing_; }
  Seconds next_change() const { return next_change_; }

 private:
  std::size_t cores_ = 1;
  Seconds longest_pause_ = kNever;
  bool thawing_ = false;
  Seconds next_change_ = kNever;
};

}  // namespace pdgov

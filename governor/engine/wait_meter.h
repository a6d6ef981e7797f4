#pragma once

#include <optional>

#include "governor/engine/progress.h"

namespace pdgov {

/// Tells the time in which a process waited for something else from that in which it waited for a CPU.
class WaitMeter {
 public:
  /// Of the time since the last reading.
  struct Waits {
    Seconds idle;                    ///< No thread wanted a CPU. This errs low.
    std::optional<Seconds> stalled;  ///< Threads waited for one, summed over its cores. This errs high.
  };

  /// It was thawed for `time`, used `cpu_time` of that, and has lately been on that many cores.
  Waits measure(const Reading& reading, Seconds time, Seconds cpu_time, std::size_t cores);
  /// `is_sampled` is false if nothing would have shown a running thread.
  void judge_sleep(const Reading& reading, const Account& account, Seconds time, Seconds idle,
                   bool is_sampled);

  bool is_asleep() const { return asleep_; }

 private:
  Seconds stalled_;
  Seconds carried_;
  bool asleep_ = false;
};

}  // namespace pdgov

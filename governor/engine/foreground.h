#pragma once

#include <span>
#include <vector>

#include "governor/engine/core_claims.h"
#include "governor/engine/world.h"

namespace pdgov {

/// Finds the cores and clocks that other programs keep busy.
///
/// Demand shows as CPU time that is not the jobs', which the kernel counts for the machine as a whole, and as
/// time for which the jobs that give way have waited. Where it went is told from how busy each core was, less
/// the jobs' threads on it.
class Foreground {
 public:
  explicit Foreground(const World& world) : world_(world) {}

  /// Forgets everything, as for a new machine.
  void reset();
  /// Says whether pdgov is, or may be, in anyone's way. Only then are samples taken.
  void watch(bool needed, Seconds now);
  Seconds next_sample() const { return next_sample_; }
  /// Takes a sample if one is due. True until `locate` has looked at one that calls for it.
  bool has_news(Seconds now);
  /// The running jobs' threads have just been sampled too.
  void locate(std::span<const Occupancy> running, Seconds now);

  bool is_present() const { return present_; }
  bool wants_core(std::size_t core) const { return present_ && places_[core].wanted; }
  bool wants_clock(std::size_t clock) const;

 private:
  /// A core, or the unmanaged CPUs of a clock. The cores come first, in the machine's order.
  struct Place {
    std::vector<int> cpus;
    std::size_t clock = 0;
    double busy = 0;  ///< In the last sample. This and every load below are in CPUs.
    bool wanted = false;
    Seconds wanted_since;
    Seconds wanted_until;
  };

  void take_sample(Seconds now);
  double least_load() const;
  std::vector<std::size_t> busiest_places(const std::vector<double>& excess,
                                          std::span<const Occupancy> running) const;

  const World& world_;
  std::vector<Place> places_;
  std::optional<CpuTimes> last_times_;
  Seconds sampled_at_;
  Seconds next_sample_ = kNever;
  double others_load_ = 0;
  double chatter_ = 0;  // What other programs usually take of the jobs' own cores.
  bool has_news_ = false;
  bool present_ = false;
};

}  // namespace pdgov

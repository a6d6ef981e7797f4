#pragma once

#include <optional>
#include <span>
#include <vector>

#include "governor/engine/cluster.h"
#include "governor/engine/world.h"

namespace pdgov {

/// Carries out the plans on physical cores: who sits where, and which step each clock runs at.
/// Deciding is apart from `apply`, so that a late wake-up can replay several decisions and write only the
/// last.
class Cores {
 public:
  struct Seat {
    LiveJob* job = nullptr;
    double since = 0;
    Slice turn;                   ///< What the plan asks of the job, from now.
    bool overstaying = false;     ///< Its turn is over, and it sits out its shortest slice.
    std::optional<JobId> placed;  ///< Who the world was last told sits here.
    std::optional<Khz> stray;     ///< The frequency observed, while that is not the one asked.
  };

  struct Options {
    double shortest_slice = 0;
    bool hold_reservations = false;  ///< Whether the shortest slice applies to jobs with no process too.
  };

  Cores() = default;
  Cores(const Machine& machine, const Options& options);

  /// Gives a cluster's cores to the jobs whose turn it is, and asks it for a new plan if one is needed.
  void seat(Cluster& cluster, double now);
  /// Chooses every clock's step, and returns when that choice next needs a look.
  double pace(std::span<const Cluster> clusters, double now);
  void vacate(LiveJob& job);

  const std::vector<Seat>& seats() const { return seats_; }
  const std::optional<Step>& step_of(std::size_t core) const {
    return dials_[machine_->cores[core].clock].step;
  }
  bool is_pinned(std::size_t clock) const { return dials_[clock].applied.has_value(); }
  /// Compares a busy core's frequency with the one asked. True if it has just been found to stray.
  bool check_frequency(std::size_t core, std::optional<Khz> observed, double now);

  void apply_frequencies(const World& world, double now);
  /// Notes who sits on a core as known to the world, and returns who did before.
  std::optional<JobId> exchange_placed(std::size_t core);

 private:
  struct Dial {
    std::optional<Step> step;
    double changed_at = -kUnbounded;
    std::optional<Step> applied;
    double applied_at = 0;
  };

  /// A step, and until when a job needs it.
  struct Wish {
    Step step;
    double until = 0;
  };

  double held_until(const Seat& seat) const;
  void end_turn(Cluster& cluster, Seat& seat);
  Seat* find_seat(Cluster& cluster, const LiveJob& job, double now);
  Wish wish(const Cluster& cluster, std::size_t core, double now) const;

  const Machine* machine_ = nullptr;
  Options options_;
  std::vector<Seat> seats_;
  std::vector<Dial> dials_;
};

}  // namespace pdgov

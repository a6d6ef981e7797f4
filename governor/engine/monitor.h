#pragma once

#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "governor/engine/executor.h"
#include "pdgov/ledger.h"

namespace pdgov {

/// Follows what jobs get done and what that costs, and tells the plan when a job departs from it.
class Monitor {
 public:
  Monitor(const World& world, JobTable& jobs, Planner& planner, Executor& executor, double alpha)
      : world_(world), jobs_(jobs), planner_(planner), executor_(executor), ledger_(alpha) {}

  /// Credits each job that has a core with that stretch of time.
  void count_turns(Seconds from, Seconds to, double wall_offset);
  /// Reads the processes that have run, and reacts to their width, overruns and lag. Returns those that
  /// would be better off in other clusters.
  std::vector<JobId> read_processes(Seconds now);
  /// Call when a job gets its processes.
  void begin(const LiveJob& job);
  /// For a process that no plan holds yet.
  void read(LiveJob& job, Seconds now);
  /// Closes the account of a job that ends, with the CPU time that its caller reports, if any.
  void conclude(LiveJob& job, Seconds now, std::optional<double> cpu_seconds);
  /// Call once, after `conclude`: whether it only waited while other programs computed, as the client of a
  /// container daemon does.
  bool handed_its_work_on(const LiveJob& job);

  /// Call when jobs have been given cores, or lost them.
  void schedule_reading(Seconds now);
  Seconds next_reading() const { return next_reading_; }
  /// The jobs that have run since they were last taken: all, or those that have been unsaved for long enough.
  std::vector<JobId> take_unsaved(Seconds now, bool all);

  void lose_value(double value) { ledger_.lose(value); }
  /// For what is booked from now on.
  void set_alpha(double alpha) { ledger_.set_alpha(alpha); }
  const Ledger& ledger() const { return ledger_; }
  /// The energy of all work done, at each job's usual speed. That of a job with none is 1.
  double race_energy() const { return static_cast<double>(race_energy_); }
  /// The same for one job. It is never less than what it used under the cores' own governors.
  double usual_energy(const LiveJob& job) const;
  double joules() const { return static_cast<double>(joules_); }
  const ChipEnergy& chip_energy() const { return chip_energy_; }

 private:
  /// A process's time on cores since it was last read.
  struct Unread {
    Seconds time;
    CoreList filled;  // These two are as they last were.
    CoreList clocked;
  };

  const Machine& machine() const { return world_.frequencies->machine(); }
  std::optional<Seconds> others_cpu_time() const;
  const ClockDomain* clock_of(std::size_t core) const;
  CorePower power_of(const LiveJob& job) const;
  void count_turn(const Occupancy& occupancy, Seconds from, Seconds to, double wall_offset);
  void sample_threads(LiveJob& job, const Unread& unread, Reading& reading) const;
  void check_frequencies(const LiveJob& job, const Unread& unread, Reading& reading);
  Speed own_speed_of(const LiveJob& job, const Unread& unread, const Reading& reading) const;
  void take_reading(LiveJob& job, const Unread& unread, std::optional<Speed> final_speed, Seconds now);
  void book(std::size_t core, const Usage& usage);

  const World& world_;
  JobTable& jobs_;
  Planner& planner_;
  Executor& executor_;
  Ledger ledger_;
  long double race_energy_ = 0;
  long double joules_ = 0;
  ChipEnergy chip_energy_;
  std::unordered_map<JobId, Unread> unread_;
  std::unordered_map<JobId, Seconds> unsaved_since_;
  std::unordered_map<JobId, Seconds> others_at_start_;
  std::unordered_set<JobId> told_overrun_;
  std::unordered_set<JobId> told_at_risk_;
  Seconds next_reading_ = kNever;
};

}  // namespace pdgov

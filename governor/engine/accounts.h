#pragma once

#include "governor/engine/cores.h"
#include "pdgov/ledger.h"

namespace pdgov {

/// Books what jobs have done and what it cost: a reservation by the plan, a process by its CPU time.
class Accounts {
 public:
  explicit Accounts(double alpha) : ledger_(alpha) {}

  /// Notes a job's time on a core. A reservation's is booked at once; a process's waits for `measure`.
  void run(LiveJob& job, const Slice& slice, const ClockDomain& clock, double wall_offset);
  /// Books a process's work from its CPU time. `stray_speed` is what its core ran at, if not what was asked.
  void measure(LiveJob& job, double cpu_seconds, std::optional<double> stray_speed, const Machine& machine);
  /// Books a process that runs untouched as if it were governed: no faster than its turns, and at its end,
  /// `rest_speed` for what it has done beyond them.
  void model(LiveJob& job, double cpu_seconds, std::optional<double> rest_speed, const Machine& machine);

  Ledger& ledger() { return ledger_; }
  const Ledger& ledger() const { return ledger_; }
  /// All work done, which is also the energy of doing it at speed 1.
  double work() const { return static_cast<double>(work_); }
  double joules() const { return static_cast<double>(joules_); }

 private:
  Usage usage_at(double speed, double seconds, const LiveJob& job, const Machine& machine) const;
  void book(LiveJob& job, const Usage& usage, double share = 1);
  static void learn_share(LiveJob& job, double work);

  Ledger ledger_;
  long double work_ = 0;
  long double joules_ = 0;
};

}  // namespace pdgov

#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "governor/engine/units.h"
#include "governor/hardware/machine.h"
#include "pdgov/ledger.h"

namespace pdgov {

/// Time on a core, and what it comes to.
struct Usage {
  Seconds time;
  Work work;
  double energy = 0;
  double joules = 0;

  Usage& operator+=(const Usage& more);
  Usage scaled(double share) const;
};

/// What time on one core costs.
struct CorePower {
  const Ledger& ledger;
  const ClockDomain* clock = nullptr;  ///< Null if the core is gone: no joules are counted.

  /// For a job that computes throughout.
  Usage at(Speed speed, Seconds time) const;
};

/// A look at a job's processes.
struct Reading {
  Seconds cpu_time;                  ///< In all.
  std::optional<Speed> true_speed;   ///< What its core ran at, if that was not the step asked.
  std::optional<Speed> final_speed;  ///< In the last reading: what it would have gone on at.
};

/// What a job has done and used so far.
struct Account {
  Work work;
  double energy = 0;
  double joules = 0;
  Seconds cpu_time;
  Speed last_speed{1};        ///< Of its latest turn.
  std::vector<Slice> slices;  ///< Its first turns, in Unix time.
};

/// How far a job has come. A clock's speed is only what is on offer: this alone says what a job made of it.
class Progress {
 public:
  explicit Progress(Account account) : account_(std::move(account)) {}
  virtual ~Progress() = default;

  /// The account's work, and what the turns since the last reading will have added.
  virtual Work done() const { return account_.work; }
  /// The share of the work on offer in its turns that it is expected to get done.
  virtual double efficiency() const { return 1; }

  /// Each of these returns what it has added to the account.
  Usage add_turn(const Slice& turn, const CorePower& power, double wall_offset);
  virtual Usage add_reading(const Reading& /*reading*/, const CorePower& /*power*/) { return {}; }

  const Account& account() const { return account_; }

 protected:
  /// Returns the part of a turn that can be booked at once.
  virtual Usage credit(const Usage& offered) { return offered; }
  Usage book(const Usage& usage);

  Account account_;
};

/// A reservation's: exactly what its turns offer.
std::unique_ptr<Progress> planned_progress(Account account);
/// A governed process's: its CPU time, at the speeds that were in force.
std::unique_ptr<Progress> measured_progress(Account account);
/// That of a process which runs untouched, as if it were governed: its CPU time, but no faster than its
/// turns.
std::unique_ptr<Progress> modelled_progress(Account account);

}  // namespace pdgov

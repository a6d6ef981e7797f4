#pragma once

#include <cmath>
#include <vector>

#include "pdgov/model.h"

namespace pdgov {

/// Energy as speed^alpha, and lost value. The totals are wide enough to take small entries after a year.
class Ledger {
 public:
  explicit Ledger(double alpha) : alpha_(alpha) {}

  /// Books a core's time at a speed, and returns the energy for the job's own account.
  double charge(std::size_t core, double speed, double seconds) {
    const double energy = seconds * power(speed);
    book(core, energy);
    return energy;
  }

  void book(std::size_t core, double energy) {
    if (core >= cores_.size()) cores_.resize(core + 1);
    cores_[core] += energy;
    energy_ += energy;
  }

  double power(double speed) const { return std::pow(speed, alpha_); }
  double alpha() const { return alpha_; }
  /// For what is booked from now on.
  void set_alpha(double alpha) { alpha_ = alpha; }

  /// A job with no value loses none.
  void lose(double value) {
    if (value != kUnbounded) lost_value_ += value;
  }

  double energy() const { return static_cast<double>(energy_); }
  double energy_of(std::size_t core) const {
    return core < cores_.size() ? static_cast<double>(cores_[core]) : 0;
  }
  double lost_value() const { return static_cast<double>(lost_value_); }

 private:
  double alpha_;
  long double energy_ = 0;
  long double lost_value_ = 0;
  std::vector<long double> cores_;
};

}  // namespace pdgov

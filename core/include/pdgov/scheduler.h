#pragma once

#include <optional>
#include <span>
#include <vector>

#include "pdgov/dispatcher.h"

namespace pdgov {

/// A job at the moment it arrives.
struct Offer {
  double work = 0;
  double deadline = 0;  ///< After now.
  double value = kUnbounded;
};

struct SchedulerOptions {
  Policy policy = Policy::pd;  ///< One that decides online by levels: `pd`, `oa` or `thrifty`.
  bool rescue = false;         ///< Spread accepted work afresh before rejecting a job for capacity.
  bool dispatch = true;        ///< False keeps only the core speeds, if policy and `rescue` need no more.
};

/// Online admission and dispatch on alike cores. It knows the time only from `advance`.
class Scheduler {
 public:
  Scheduler(const Model& model, const SchedulerOptions& options, double now);

  /// What `submit` would decide.
  Decision quote(const Offer& offer) const;
  Decision submit(std::size_t job, const Offer& offer);

  /// What the policy makes of an offer if it is spread afresh with `jobs`, beside which it fits.
  Decision quote_among(std::vector<Pending> jobs, const Offer& offer) const;
  /// Replaces all accepted work with `jobs`, which fit under the top speed, spread for the least energy.
  void respread(std::span<const Pending> jobs);

  /// Runs the plan until a time, which may be unbounded, and reports the slices.
  void advance(double until, const SliceSink& sink = {});
  /// Brings `running` up to date, and returns when it next changes.
  double settle() { return dispatcher_.settle(plan_); }
  std::optional<Slice> running(int core) const { return dispatcher_.running(plan_, core); }

  const Model& model() const { return model_; }
  const Plan& plan() const { return plan_; }
  double now() const { return plan_.now(); }
  /// What the plan has used so far.
  double energy() const { return static_cast<double>(energy_); }
  double remaining(std::size_t job) const { return dispatcher_.remaining(job); }
  std::vector<Pending> pending() const { return dispatcher_.pending(now()); }

 private:
  /// A decision, and whether carrying it out takes a fresh spread.
  struct Ruling {
    Decision decision;
    bool respread = false;
  };

  Ruling rule(const Offer& offer) const;
  Decision judge(const Offer& offer, double needed_speed) const;

  Model model_;
  SchedulerOptions options_;
  Plan plan_;
  Dispatcher dispatcher_;
  long double energy_ = 0;
};

}  // namespace pdgov

#pragma once

#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "pdgov/dispatcher.h"
#include "pdgov/forecast.h"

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

/// With this many live jobs, `thrifty` takes plain PD steps, so that its decision time stays bounded.
inline constexpr std::size_t kThriftyJobs = 1024;

/// Online admission and dispatch on alike cores. It knows the time only from `advance`.
///
/// `thrifty` spreads all work afresh whenever a job comes or ends, and runs the turns faster than planned
/// while more work is forecast. Its plan is then the least that cores do, and `running` tells what they
/// really do.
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
  double settle();
  std::optional<Slice> running(int core) const;

  const Model& model() const { return model_; }
  const Plan& plan() const { return plan_; }
  double now() const { return plan_.now(); }
  /// What the plan has used so far.
  double energy() const { return static_cast<double>(energy_); }
  double remaining(std::size_t job) const;
  std::vector<Pending> pending() const;

 private:
  /// A decision, and the fresh spread, if any, that carries it out. The offer is its last job.
  struct Ruling {
    Decision decision;
    std::vector<Pending> jobs;
    std::vector<double> levels;
  };

  bool thrifty() const { return options_.policy == Policy::thrifty; }
  Ruling rule(const Offer& offer, double level) const;
  Ruling rule_among(std::vector<Pending> jobs, const Offer& offer) const;
  Decision judge(const Offer& offer, double needed_speed) const;
  void adopt(std::span<const Pending> jobs, std::vector<double> speeds);

  // thrifty.cpp
  double pace_for(std::size_t jobs, double horizon = 0) const;
  double energy_added_by_step(const Offer& offer) const;
  double energy_added_by_spread(const Ruling& ruling) const;
  Decision judge_by_energy(const Offer& offer, double needed_speed, double added_energy) const;
  void revise_forecast(std::span<const Pending> jobs);
  void set_pace(std::span<const Pending> jobs);
  Slice hurry(Slice turn) const;
  void run_ahead(double until, const SliceSink& sink);

  Model model_;
  SchedulerOptions options_;
  Plan plan_;
  Dispatcher dispatcher_;
  long double energy_ = 0;
  Forecast forecast_;
  double pace_ = 0;                                // The speed that the forecast asks of each core.
  double review_at_ = kUnbounded;                  // When work is next spread afresh, arrivals aside.
  std::unordered_map<std::size_t, double> ahead_;  // By job: work done beyond the plan.
};

}  // namespace pdgov

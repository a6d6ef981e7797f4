#pragma once

#include <memory>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "pdgov/dispatcher.h"
#include "pdgov/forecast.h"
#include "pdgov/pd.h"

namespace pdgov {

struct SchedulerOptions {
  Policy policy = Policy::pd;  ///< One that decides online by levels: `pd`, `oa` or `thrifty`.
  bool rescue = false;         ///< Spread accepted work afresh before rejecting a job for capacity.
  bool dispatch = true;        ///< False keeps only the core speeds, if policy and `rescue` need no more.
};

/// With this many live jobs, `thrifty` takes plain PD steps, so that its decision time stays bounded.
inline constexpr std::size_t kThriftyJobs = 1024;

/// Online admission and dispatch on alike cores. It knows the time only from `advance`.
///
/// A policy may have turns run faster than planned, as `thrifty` does. The plan is then the least that cores
/// do, and `running` tells what they really do.
class Scheduler {
 public:
  Scheduler(const Model& model, const SchedulerOptions& options, double now);
  Scheduler(const Scheduler& other);
  Scheduler(Scheduler&& other) noexcept;
  Scheduler& operator=(const Scheduler& other);
  Scheduler& operator=(Scheduler&& other) noexcept;
  ~Scheduler();

  /// What the policy makes of an offer. Nothing changes.
  Ruling rule(const Offer& offer) const;
  /// Plans the job that a ruling accepted.
  void carry_out(std::size_t job, Ruling ruling);

  /// What `submit` would decide.
  Decision quote(const Offer& offer) const;
  /// `rule`, and if that accepts, `carry_out`.
  Decision submit(std::size_t job, const Offer& offer);

  /// PD never moves old work, so under a top speed it can refuse a job that fits. This reconsiders such a
  /// refusal: if its offer fits beside `jobs`, whose capacity is given, all are spread afresh.
  Ruling rescue(Ruling refusal, std::vector<Pending> jobs, const Capacity& capacity) const;
  /// The same beside the pending work.
  Ruling rescue(Ruling refusal) const;
  /// What the policy makes of an offer if it is spread afresh with `jobs`, beside which it fits.
  Ruling rule_among(std::vector<Pending> jobs, const Offer& offer) const;
  Decision quote_among(std::vector<Pending> jobs, const Offer& offer) const;
  /// Replaces all accepted work with `jobs`, which fit under the top speed, spread for the least energy.
  void respread(std::span<const Pending> jobs);

  /// Runs the plan until a time, which may be unbounded, and reports the slices.
  void advance(double until, const SliceSink& sink = {});
  /// Brings `running` up to date, and returns when it next changes.
  double settle();
  std::optional<Slice> running(int core) const;

  const Model& model() const;
  const Plan& plan() const;
  double now() const;
  /// What the plan has used so far.
  double energy() const;
  double remaining(std::size_t job) const;
  std::vector<Pending> pending() const;
  /// How many jobs are dispatched and not done.
  std::size_t size() const;
  /// The sum of their widths.
  std::size_t strands() const;

 private:
  struct State;

  void adopt(std::span<const Pending> jobs, std::vector<double> levels);

  std::unique_ptr<State> state_;
};

}  // namespace pdgov

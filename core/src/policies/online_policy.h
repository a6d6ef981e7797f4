#pragma once

#include <memory>
#include <span>

#include "pdgov/scheduler.h"
#include "work_ahead.h"

namespace pdgov {

/// All in which the policies of a `Scheduler` differ. What a policy does not override is PD's.
class OnlinePolicy {
 public:
  virtual ~OnlinePolicy() = default;

  virtual std::unique_ptr<OnlinePolicy> clone() const { return std::make_unique<OnlinePolicy>(*this); }
  virtual double default_delta(const Model& model) const;
  /// Whether it needs each job's remainder, which only dispatch keeps.
  virtual bool needs_dispatch() const { return false; }

  virtual Ruling rule(const Scheduler& scheduler, const Offer& offer) const;
  /// Fills in the decision of a ruling that would spread its jobs afresh.
  virtual void judge_spread(const Scheduler& scheduler, Ruling& ruling) const;

  /// These two are told before the plan changes: of an accepted job, and of work that replaces the pending.
  virtual void on_arrival(const Scheduler& /*scheduler*/, const Pending& /*job*/, const Ruling& /*ruling*/) {}
  virtual void on_revision(const Scheduler& /*scheduler*/, std::span<const Pending> /*jobs*/) {}
  /// Told after every fresh spread.
  virtual Outlook on_spread(const Scheduler& /*scheduler*/, std::span<const Pending> /*jobs*/) { return {}; }
};

/// Spreads an offer afresh with the pending work, if it fits beside that.
Ruling rule_afresh(const Scheduler& scheduler, const Offer& offer);

/// Fills in all of a ruling's levels, and returns the offer's.
double spread_ruling(const Scheduler& scheduler, Ruling& ruling);

std::unique_ptr<OnlinePolicy> make_oa();
std::unique_ptr<OnlinePolicy> make_thrifty();
std::unique_ptr<OnlinePolicy> make_online_policy(Policy policy);

}  // namespace pdgov

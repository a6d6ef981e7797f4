#include "pdgov/price.h"
#include "policies/online_policy.h"

namespace pdgov {
namespace {

/// Optimal Available: at each arrival, the optimum for the work in hand. Values are ignored.
class OptimalAvailable : public OnlinePolicy {
 public:
  std::unique_ptr<OnlinePolicy> clone() const override { return make_oa(); }
  bool needs_dispatch() const override { return true; }

  Ruling rule(const Scheduler& scheduler, const Offer& offer) const override {
    return rule_afresh(scheduler, {offer.work, offer.deadline, kUnbounded, offer.width});
  }

  void judge_spread(const Scheduler& scheduler, Ruling& ruling) const override {
    ruling.decision =
        decide(scheduler.model(), ruling.offer.work, kUnbounded, spread_ruling(scheduler, ruling));
  }
};

}  // namespace

std::unique_ptr<OnlinePolicy> make_oa() {
  return std::make_unique<OptimalAvailable>();
}

}  // namespace pdgov

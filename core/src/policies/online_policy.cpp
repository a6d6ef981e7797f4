#include "policies/online_policy.h"

#include <algorithm>
#include <utility>

#include "pdgov/price.h"

namespace pdgov {
namespace {

/// An offer is spread only once it is known to fit, so a level above the top speed is rounding.
double capped(double level, const Model& model) {
  return std::min(level, model.max_speed);
}

}  // namespace

double OnlinePolicy::default_delta(const Model& model) const {
  return delta_of(model);
}

Ruling OnlinePolicy::rule(const Scheduler& scheduler, const Offer& offer) const {
  return primal_dual(scheduler.plan(), scheduler.model(), offer);
}

void OnlinePolicy::judge_spread(const Scheduler& scheduler, Ruling& ruling) const {
  const Model& model = scheduler.model();
  const double level = level_in_spread(ruling.jobs, ruling.jobs.size() - 1, model.cores, scheduler.now());
  ruling.decision = decide(model, ruling.offer.work, ruling.offer.value, capped(level, model));
}

double spread_ruling(const Scheduler& scheduler, Ruling& ruling) {
  ruling.levels = spread(ruling.jobs, scheduler.model().cores, scheduler.now());
  return capped(ruling.levels.back(), scheduler.model());
}

// PD's step is the quick proof that the offer fits.
Ruling rule_afresh(const Scheduler& scheduler, const Offer& offer) {
  Ruling step = primal_dual(scheduler.plan(), scheduler.model(), offer);
  if (step.decision.verdict == Verdict::capacity) return scheduler.rescue(std::move(step));
  return scheduler.rule_among(scheduler.pending(), offer);
}

std::unique_ptr<OnlinePolicy> make_online_policy(Policy policy) {
  if (policy == Policy::oa) return make_oa();
  if (policy == Policy::thrifty) return make_thrifty();
  return std::make_unique<OnlinePolicy>();
}

}  // namespace pdgov

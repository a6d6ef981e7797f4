#include "pdgov/pd.h"

#include <utility>

#include "pdgov/price.h"

namespace pdgov {

// By Proposition 1, lambda_jk = delta * w_j * P'(s_jk), where s_jk is the speed that Chen's algorithm gives
// the job in interval k. So to keep the least lambda_jk equal while they rise is to raise one speed, the
// job's level, and to give the job in each interval the room that this level opens there.
Ruling primal_dual(const Plan& plan, const Model& model, const Offer& offer) {
  // Lines 3 to 9: raise the level until the x_jk sum to 1.
  Plan::Fit fit = plan.fit(offer.work, offer.deadline, offer.width);
  // Lines 10 to 12: (a) if lambda_jk is still at most v_j there, y_j = 1; (b) if not, it reached v_j first.
  const Decision decision = decide(model, offer.work, offer.value, fit.level);
  // `Plan::add` makes an accepted job's x_jk part of the plan. A rejected job's were never written.
  return {.offer = offer, .decision = decision, .fit = std::move(fit)};
}

}  // namespace pdgov

#include "pdgov/price.h"

#include <algorithm>
#include <cmath>

#include "tolerance.h"

namespace pdgov {

double delta_of(const Model& model) {
  return model.delta ? *model.delta : std::pow(model.alpha, 1 - model.alpha);
}

double price(const Model& model, double work, double level) {
  return delta_of(model) * model.alpha * work * std::pow(level, model.alpha - 1);
}

Decision decide(const Model& model, double work, double value, double needed_speed) {
  Decision decision{Verdict::accepted, needed_speed, needed_speed, price(model, work, needed_speed)};
  const bool too_fast = needed_speed > model.max_speed * (1 + kTie) || !std::isfinite(needed_speed);
  if (!too_fast && decision.min_value <= value * (1 + kTie)) {
    decision.speed = std::min(needed_speed, model.max_speed);
    return decision;
  }
  decision.verdict = too_fast ? Verdict::capacity : Verdict::value;
  decision.speed = std::min(model.max_speed, std::pow(value / price(model, work, 1), 1 / (model.alpha - 1)));
  return decision;
}

}  // namespace pdgov

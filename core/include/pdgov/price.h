#pragma once

#include "pdgov/model.h"

namespace pdgov {

/// The model's delta, or the paper's alpha^(1 - alpha).
double delta_of(const Model& model);

/// lambda = delta * alpha * work * level^(alpha - 1), the scaled marginal energy of a job (equation 10).
double price(const Model& model, double work, double level);

/// PD's rule for a job that fits at `needed_speed`: its level may pass neither the top speed nor the level at
/// which its price reaches its value. A tie is accepted.
Decision decide(const Model& model, double work, double value, double needed_speed);

}  // namespace pdgov

#include "pdgov/certificate.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "pdgov/model.h"

namespace pdgov {

void Certificate::add(double release, double deadline, double work, double price) {
  advance(release);
  const double power = std::pow(price / (alpha_ * work), alpha_ / (alpha_ - 1));
  prices_ += price;
  expiries_.emplace(deadline, power);
  others_.insert(power);
  rebalance();
}

void Certificate::rebalance() {
  while (!others_.empty() && (largest_.size() < cores_ || *others_.rbegin() > *largest_.begin())) {
    largest_sum_ += *others_.rbegin();
    largest_.insert(others_.extract(std::prev(others_.end())));
    if (largest_.size() > cores_) {
      largest_sum_ -= *largest_.begin();
      others_.insert(largest_.extract(largest_.begin()));
    }
  }
}

void Certificate::advance(double until) {
  for (; !expiries_.empty() && expiries_.top().first <= until; expiries_.pop()) {
    const auto [deadline, power] = expiries_.top();
    integral_ += largest_sum_ * (deadline - now_);
    now_ = deadline;
    if (const auto other = others_.find(power); other != others_.end()) {
      others_.erase(other);
      continue;
    }
    largest_.erase(largest_.find(power));
    largest_sum_ -= power;
    // Subtracting the bulk of a sum leaves mostly its rounding error.
    if (largest_sum_ < power) largest_sum_ = std::accumulate(largest_.begin(), largest_.end(), 0.0L);
    rebalance();
  }
  if (!expiries_.empty()) integral_ += largest_sum_ * (until - now_);
  now_ = until;
}

double Certificate::integral() const {
  Certificate drained = *this;
  drained.advance(kUnbounded);
  return static_cast<double>(drained.integral_);
}

double Certificate::dual() const {
  return static_cast<double>(prices_) - (alpha_ - 1) * integral();
}

// g(c * lambda) = c * prices - (alpha - 1) * c^(alpha / (alpha - 1)) * integral
double Certificate::lower_bound() const {
  const auto prices = static_cast<double>(prices_);
  const double energy = integral();
  if (prices >= alpha_ * energy) return prices - (alpha_ - 1) * energy;
  return std::pow(prices / (alpha_ * energy), alpha_ - 1) * prices / alpha_;
}

}  // namespace pdgov

#include "pdgov/certificate.h"

#include <algorithm>
#include <cmath>

#include "pdgov/model.h"

namespace pdgov {
namespace {

void change_count(std::map<double, std::int64_t>& counts, double key, std::int64_t change) {
  const auto entry = counts.try_emplace(key).first;
  entry->second += change;
  if (entry->second == 0) counts.erase(entry);
}

}  // namespace

void Certificate::add(double release, double deadline, double work, double price, int width) {
  advance(release);
  const double power = std::pow(price / (alpha_ * work), alpha_ / (alpha_ - 1));
  width = std::min(width, cores_);
  prices_ += price;
  expiries_.emplace(deadline, power, width);
  others_[power] += width;
  rebalance();
}

void Certificate::count_among_largest(double power, std::int64_t strands) {
  change_count(largest_, power, strands);
  largest_count_ += strands;
  largest_sum_ += static_cast<long double>(strands) * power;
}

void Certificate::rebalance() {
  while (!others_.empty()) {
    const auto [power, waiting] = *others_.rbegin();
    const bool full = largest_count_ == cores_;
    if (full && power <= largest_.begin()->first) return;
    const std::int64_t strands = std::min(waiting, full ? largest_.begin()->second : cores_ - largest_count_);
    change_count(others_, power, -strands);
    count_among_largest(power, strands);
    if (!full) continue;
    const double least = largest_.begin()->first;
    count_among_largest(least, -strands);
    others_[least] += strands;
  }
}

void Certificate::advance(double until) {
  for (; !expiries_.empty() && std::get<0>(expiries_.top()) <= until; expiries_.pop()) {
    const auto [deadline, power, width] = expiries_.top();
    integral_ += largest_sum_ * (deadline - now_);
    now_ = deadline;
    const auto other = others_.find(power);
    const std::int64_t uncounted = other == others_.end() ? 0 : std::min<std::int64_t>(other->second, width);
    if (uncounted > 0) change_count(others_, power, -uncounted);
    if (uncounted == width) continue;
    count_among_largest(power, uncounted - width);
    // Subtracting the bulk of a sum leaves mostly its rounding error.
    if (largest_sum_ < width * power) {
      largest_sum_ = 0;
      for (const auto& [each, strands] : largest_) largest_sum_ += static_cast<long double>(strands) * each;
    }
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

#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <queue>
#include <tuple>
#include <vector>

namespace pdgov {

/// The dual bound g(lambda) of Lemmas 5 and 6, from prices alone: no schedule of the jobs costs less.
///
///     g = sum of prices - (alpha - 1) * integral of the m largest s^alpha among the jobs in their windows,
///     where s = (price / (alpha * work))^(1 / (alpha - 1))
///
/// A wide job counts once for each of its strands. It is forgotten once a later one is released after its
/// deadline.
class Certificate {
 public:
  Certificate(int cores, double alpha) : cores_(cores), alpha_(alpha) {}

  /// Jobs come in order of release. A price must not be above its job's value.
  void add(double release, double deadline, double work, double price, int width = 1);

  /// g(lambda).
  double dual() const;
  /// The greatest g(c * lambda) for c in [0, 1]. It is never negative, as g is where prices are too high.
  double lower_bound() const;

 private:
  using Expiry = std::tuple<double, double, int>;  // A job's deadline, s^alpha and width.
  using Strands = std::map<double, std::int64_t>;  // How many have each s^alpha.

  void advance(double until);
  void rebalance();
  void count_among_largest(double power, std::int64_t strands);
  double integral() const;

  int cores_;
  double alpha_;
  double now_ = 0;
  long double prices_ = 0;
  long double integral_ = 0;
  long double largest_sum_ = 0;
  std::int64_t largest_count_ = 0;
  Strands largest_;
  Strands others_;
  std::priority_queue<Expiry, std::vector<Expiry>, std::greater<>> expiries_;
};

}  // namespace pdgov

#pragma once

#include <array>
#include <cstddef>
#include <map>
#include <optional>
#include <string>

namespace pdgov {

/// What `status` tells beside the engine's own state, counted since the daemon started.
struct Statistics {
  static constexpr std::array kDecisionBounds{1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2, 1e-1, 1.0};

  bool dry_run = false;
  std::string placement;
  double started_at = 0;
  std::optional<double> measured_joules;

  std::size_t accepted = 0;
  std::size_t preemptions = 0;
  std::map<std::string, std::size_t> rejected{{"value", 0}, {"capacity", 0}, {"limit", 0}};
  std::map<std::string, std::size_t> closed{{"finished", 0}, {"missed", 0}, {"cancelled", 0}};

  std::size_t decisions = 0;
  double decision_seconds = 0;
  std::array<std::size_t, kDecisionBounds.size()> decisions_within{};

  void count_decision(double seconds) {
    ++decisions;
    decision_seconds += seconds;
    for (std::size_t i = 0; i < kDecisionBounds.size(); ++i)
      decisions_within.at(i) += seconds <= kDecisionBounds.at(i) ? 1 : 0;
  }
};

}  // namespace pdgov

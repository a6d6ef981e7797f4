#pragma once

#include <optional>
#include <string>
#include <unordered_map>
#include <unordered_set>

#include "config/config.h"
#include "governor/engine/live_job.h"
#include "governor/hardware/machine.h"
#include "pdgov/scheduler.h"

namespace pdgov {

/// Keeps one user from taking the machine.
class UserLimits {
 public:
  void add(const LiveJob& job);
  void remove(const LiveJob& job);

  /// Which limit one more job would break, in words. A user may always fill one core.
  std::optional<std::string> refusal(uid_t uid, const Offer& offer, const Limits& limits,
                                     const Machine& machine, double now) const;

 private:
  struct User {
    std::unordered_set<const LiveJob*> jobs;
    double density = 0;
  };

  std::unordered_map<uid_t, User> users_;
};

}  // namespace pdgov

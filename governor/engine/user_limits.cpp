#include "governor/engine/user_limits.h"

#include <fmt/core.h>

#include <algorithm>

namespace pdgov {

void UserLimits::add(const LiveJob& job) {
  User& user = users_[job.record.uid];
  user.jobs.insert(&job);
  user.density += job.density;
}

void UserLimits::remove(const LiveJob& job) {
  User& user = users_.at(job.record.uid);
  user.jobs.erase(&job);
  user.density -= job.density;
  if (user.jobs.empty()) users_.erase(job.record.uid);
}

std::optional<std::string> UserLimits::refusal(uid_t uid, const Offer& offer, const Limits& limits,
                                               const Machine& machine, double now) const {
  const auto user = users_.find(uid);
  if (user == users_.end()) return std::nullopt;
  if (user->second.jobs.size() >= limits.jobs_per_user) {
    return fmt::format("you have {} live jobs, the most that limits.jobs_per_user allows",
                       limits.jobs_per_user);
  }
  double total = 0;
  for (const CoreKind& kind : machine.kinds) total += kind.top_speed * static_cast<double>(kind.cores.size());
  const double allowed = std::max(1.0, limits.capacity_per_user * total);
  if (allowed >= total || user->second.density + offer.work / (offer.deadline - now) <= allowed)
    return std::nullopt;

  std::vector<std::pair<double, double>> due{{offer.deadline, offer.work}};
  for (const LiveJob* job : user->second.jobs) due.emplace_back(job->record.deadline, job->owed());
  std::ranges::sort(due);
  double work = 0;
  for (const auto& [deadline, owed] : due) {
    work += owed;
    if (deadline >= offer.deadline && work > allowed * (deadline - now) * (1 + 1e-9)) {
      return fmt::format(
          "your jobs would need more than the {:.3g} cores that limits.capacity_per_user allows", allowed);
    }
  }
  return std::nullopt;
}

}  // namespace pdgov

#include "governor/engine/priorities.h"

#include <algorithm>

namespace pdgov {
namespace {

/// Jobs together.
struct Load {
  Seconds core_time;
  int width = 0;

  void add(const WorstCase& job) { *this = {core_time + job.core_time, width + job.width}; }
  void remove(const WorstCase& job) { *this = {core_time - job.core_time, width - job.width}; }
};

/// A phase that is `p` wide loses `(h + p - cores) / p` of each second in which `h` cores are taken. For each
/// second of the others' core time, that is most when both are as wide as they can be.
Seconds end_beside(const WorstCase& job, int cores, const Load& others) {
  const int width = std::min(job.width, cores);
  const Seconds alone = job.time + (1.0 / width - 1.0 / job.width) * job.core_time;
  const int taken = std::min(cores, others.width);
  const int lacking = taken + width - cores;
  if (lacking <= 0) return alone;
  return alone + (job.team ? others.core_time / (cores - width + 1)
                           : static_cast<double>(lacking) / (width * taken) * others.core_time);
}

bool share_cpus(const WorstCase& one, const WorstCase& other) {
  return one.cpus.empty() || other.cpus.empty() ||
         std::ranges::find_first_of(one.cpus, other.cpus) != one.cpus.end();
}

/// The jobs that have no place in the order yet.
class Unranked {
 public:
  struct Choice {
    const WorstCase* job = nullptr;
    Seconds slack = -kNever;
  };

  explicit Unranked(std::span<const WorstCase> jobs) {
    for (const WorstCase& job : jobs) {
      in_last_order_.push_back(&job);
      load_.add(job);
      timed_ += job.timed ? 1 : 0;
    }
    by_length_ = by_laxity_ = in_last_order_;
    std::ranges::stable_sort(by_length_, {},
                             [](const WorstCase* job) { return -job->core_time / job->width; });
    std::ranges::stable_sort(by_laxity_, {}, [](const WorstCase* job) { return job->time - job->window; });
  }

  const std::vector<const WorstCase*>& in_last_order() const { return in_last_order_; }
  bool has_timed() const { return timed_ > 0; }

  void remove(const WorstCase* job) {
    for (auto* list : {&in_last_order_, &by_length_, &by_laxity_}) list->erase(std::ranges::find(*list, job));
    load_.remove(*job);
    timed_ -= job->timed ? 1 : 0;
  }

  /// One that has more than the slack that it wants below all the others, and by how much.
  Choice relaxed_one() const {
    for (const WorstCase* job : candidates()) {
      Load others = load_;
      others.remove(*job);
      const Seconds allowed = job->window - job->slack_wanted;
      // The plain bound needs no pass over the others.
      Seconds end = end_beside(*job, job->cores, others);
      if (end >= allowed) end = latest_end(*job, by_length_);
      if (end < allowed) return {job, allowed - end};
    }
    return {};
  }

  /// The one with the most slack below all the others.
  Choice slackest_one() const {
    Choice best;
    for (const WorstCase* job : candidates()) {
      const Seconds slack = job->window - latest_end(*job, by_length_);
      if (slack > best.slack) best = {job, slack};
    }
    return best;
  }

 private:
  /// Trying all would take cubic time, and a job with little laxity hardly ever goes lowest.
  std::vector<const WorstCase*> candidates() const {
    constexpr std::ptrdiff_t kMostTried = 8;
    std::vector<const WorstCase*> jobs(by_laxity_.begin(),
                                       by_laxity_.begin() + std::min(kMostTried, std::ssize(by_laxity_)));
    if (std::ssize(jobs) < std::ssize(by_laxity_)) jobs.push_back(in_last_order_.front());
    return jobs;
  }

  std::vector<const WorstCase*> in_last_order_;
  std::vector<const WorstCase*> by_length_;
  std::vector<const WorstCase*> by_laxity_;
  Load load_;
  int timed_ = 0;
};

}  // namespace

// A long job does less harm than its core time says, since it never holds more than its width. So the longest
// few are also tried as if they held their cores for good.
Seconds latest_end(const WorstCase& job, std::span<const WorstCase* const> above) {
  const auto competes = [&](const WorstCase* other) { return other != &job && share_cpus(job, *other); };
  // However wide another job is, it keeps a team waiting no longer than it runs.
  const auto counted = [&](WorstCase other, int cores) {
    if (job.team) other.core_time = std::min(other.core_time, (cores - job.width + 1) * other.time);
    return other;
  };
  Load others;
  Load for_team;
  for (const WorstCase* other : above) {
    if (!competes(other)) continue;
    others.add(*other);
    if (job.team) for_team.add(counted(*other, job.cores));
  }
  int cores = job.cores;
  Seconds end = end_beside(job, cores, job.team ? for_team : others);
  for (const WorstCase* other : above) {
    if (!competes(other)) continue;
    cores -= other->width;
    if (cores < (job.team ? job.width : 1)) break;
    others.remove(*other);
    end = std::min(end, end_beside(job, cores, others));
  }
  return end;
}

Priorities rank_jobs(std::span<const WorstCase> jobs) {
  constexpr Seconds kSlackRounding{1e-6};  // A job that is clipped to its window has a slack of exactly 0.
  Priorities priorities;
  Unranked unranked(jobs);
  for (auto lowest = unranked.relaxed_one(); lowest.job != nullptr; lowest = unranked.relaxed_one()) {
    priorities.relaxed.push_back(lowest.job);
    priorities.holds_for = std::min(priorities.holds_for, lowest.slack);
    unranked.remove(lowest.job);
  }
  for (bool sound = true; unranked.has_timed();) {
    const auto [slackest, slack] = unranked.slackest_one();
    const bool in_time = slack >= -kSlackRounding;
    sound = sound && in_time;
    priorities.sound += sound ? 1 : 0;
    priorities.critical.push_back(in_time ? slackest : unranked.in_last_order().front());
    unranked.remove(priorities.critical.back());
  }
  priorities.planned = unranked.in_last_order();
  return priorities;
}

}  // namespace pdgov

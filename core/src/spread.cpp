#include "pdgov/spread.h"

#include <algorithm>
#include <boost/sort/pdqsort/pdqsort.hpp>
#include <cmath>
#include <optional>
#include <set>

#include "tolerance.h"

namespace pdgov {
namespace {

/// A job with its deadline counted from now.
struct Due {
  double window = 0;
  double work = 0;
  std::size_t index = 0;

  double latest_start(double speed) const { return window - work / speed; }
};

// Sorting is most of the cost in this file, and is done while clients wait. A sort with no branches to
// mispredict takes half the time.
std::vector<Due> by_deadline(std::span<const Pending> jobs, double now) {
  std::vector<Due> sorted;
  sorted.reserve(jobs.size());
  for (const Pending& job : jobs) sorted.push_back({job.deadline - now, job.work, sorted.size()});
  boost::sort::pdqsort_branchless(sorted.begin(), sorted.end(),
                                  [](const Due& a, const Due& b) { return a.window < b.window; });
  return sorted;
}

/// Jobs fit at `speed` exactly if, before every time T, the core time that they cannot put off past T is at
/// most what the cores offer. Calls visit(T, offered, needed) at every T where the difference can be least:
/// now, each deadline, and each time in `free_from`, at which one more core becomes free.
template <typename Visit>
void walk_demand(std::span<const Due> jobs, double speed, std::span<const double> free_from, Visit visit) {
  std::vector<double> starts;
  starts.reserve(jobs.size());
  for (const Due& job : jobs) starts.push_back(job.latest_start(speed));
  boost::sort::pdqsort_branchless(starts.begin(), starts.end());
  std::size_t started = 0;
  std::size_t ended = 0;
  std::size_t freed = 0;
  long double needed = 0;
  long double offered = 0;
  for (double time = 0, before = 0;;) {
    needed += static_cast<long double>(time - before) * static_cast<double>(started - ended);
    offered += static_cast<long double>(time - before) * static_cast<double>(freed);
    for (; started < starts.size() && starts[started] <= time; ++started) needed += time - starts[started];
    while (ended < jobs.size() && jobs[ended].window <= time) ++ended;
    while (freed < free_from.size() && free_from[freed] <= time) ++freed;
    visit(time, static_cast<double>(offered), static_cast<double>(needed));
    if (ended == jobs.size()) return;
    before = time;
    time = std::min(jobs[ended].window, freed < free_from.size() ? free_from[freed] : kUnbounded);
  }
}

/// The core time that jobs can use: the latest deadlines go to the cores that are free first.
double usable_time(std::span<const Due> jobs, std::span<const double> free_from) {
  double time = 0;
  for (std::size_t i = 0; i < free_from.size(); ++i) {
    time += std::max(0.0, jobs[jobs.size() - 1 - i].window - free_from[i]);
  }
  return time;
}

/// Moves the jobs that must run faster than `speed` to the front, and counts them.
std::size_t partition_faster(std::span<Due> jobs, double speed, std::span<const double> free_from) {
  double worst = 0;
  double tightest = -kUnbounded;
  walk_demand(jobs, speed, free_from, [&](double time, double offered, double needed) {
    const double excess = needed - offered * (1 + kTie);
    if (excess <= worst) return;
    worst = excess;
    tightest = time;
  });
  const auto slower =
      std::ranges::stable_partition(jobs, [&](const Due& job) { return job.latest_start(speed) < tightest; });
  return jobs.size() - slower.size();
}

// A group of jobs is tried at its mean speed. Those that do not fit at it form a faster group, which is
// settled first and keeps its cores until its deadlines; the others share what is left.
// With `last_needed`, it stops once that job has its level, and leaves the slower ones at 0.
std::vector<double> spread_from_fastest(std::span<const Pending> jobs, int cores, double now,
                                        std::optional<std::size_t> last_needed) {
  std::vector<double> levels(jobs.size());
  if (jobs.empty()) return levels;
  std::vector<Due> sorted = by_deadline(jobs, now);
  std::multiset<double> busy_until;
  while (std::ssize(busy_until) < std::min<std::ptrdiff_t>(cores, std::ssize(jobs))) busy_until.insert(0);
  std::vector<std::span<Due>> groups{sorted};
  std::vector<double> free_from;
  double level = 0;
  while (!groups.empty() && !(last_needed && levels[*last_needed] > 0)) {
    const std::span<Due> group = groups.back();
    groups.pop_back();
    free_from.resize(std::min(group.size(), busy_until.size()));
    std::copy_n(busy_until.begin(), free_from.size(), free_from.begin());
    double work = 0;
    for (const Due& job : group) work += job.work;
    // Work so small that rounding has left it no time joins the group before it.
    if (const double time = usable_time(group, free_from); time > 0) {
      const std::size_t faster = group.size() == 1 ? 0 : partition_faster(group, work / time, free_from);
      if (faster > 0 && faster < group.size()) {
        groups.push_back(group.subspan(faster));
        groups.push_back(group.first(faster));
        continue;
      }
      level = level == 0 ? work / time : std::min(level, work / time);
    }
    for (const Due& job : group) levels[job.index] = level;
    for (const Due& job : group.last(free_from.size())) {
      busy_until.insert(job.window);
      busy_until.erase(busy_until.begin());
    }
  }
  return levels;
}

}  // namespace

std::vector<double> spread(std::span<const Pending> jobs, int cores, double now) {
  return spread_from_fastest(jobs, cores, now, std::nullopt);
}

double level_in_spread(std::span<const Pending> jobs, std::size_t index, int cores, double now) {
  return spread_from_fastest(jobs, cores, now, index)[index];
}

Capacity::Capacity(std::span<const Pending> jobs, int cores, double max_speed, double now)
    : max_speed_(max_speed), now_(now) {
  const std::vector<Due> sorted = by_deadline(jobs, now);
  const double longest = sorted.empty() ? 0 : sorted.back().window;
  // Each core's last turn may be off by the last digits of the time at which it ends.
  constexpr double kRoundingsPerCore = 16;
  const double rounding = rounding_at(std::abs(now) + longest, kRoundingsPerCore) * cores;
  slack_.reserve(sorted.size() + 1);
  const std::vector<double> all_free(static_cast<std::size_t>(cores), 0);
  walk_demand(sorted, max_speed, all_free, [&](double time, double offered, double needed) {
    fits_ = fits_ && needed <= offered * (1 + kSumRounding) + rounding;
    slack_.push_back({time, std::max(0.0, offered - needed)});
  });
}

double Capacity::room(double deadline) const {
  const double window = deadline - now_;
  double time = window;
  for (const Slack& slack : slack_) time = std::min(time, slack.spare + std::max(0.0, window - slack.time));
  return time * max_speed_;
}

// A window is the difference of two times, and has lost their last digits. That must not refuse a job that
// fills it exactly, nor admit one that is itself no larger than those digits.
bool Capacity::has_room(double work, double deadline) const {
  constexpr double kRoundings = 64;
  constexpr double kMostForgiven = 1e-6;
  const double forgiven =
      std::clamp(rounding_at(deadline, kRoundings), kSumRounding * work, kMostForgiven * work);
  return room(deadline) >= work - forgiven;
}

double Capacity::earliest_deadline(double work) const {
  const double time = work / max_speed_;
  double window = time;
  for (const Slack& slack : slack_) {
    if (slack.spare < time) window = std::max(window, slack.time + time - slack.spare);
  }
  return now_ + window;
}

}  // namespace pdgov

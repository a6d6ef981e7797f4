#include "grid/allotment.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace pdgov {
namespace {

/// Jobs, in order of release, and the intervals that they compete for. Reaches count in those intervals.
struct Group {
  std::vector<std::size_t> jobs;
  std::vector<Reach> reaches;
  std::vector<std::size_t> intervals;
  std::vector<ShareFlow::Supply> supplies;
};

class Decomposition {
 public:
  Decomposition(const Allotter& allotter, std::span<const Bid> bids, std::vector<std::vector<Share>>* shares)
      : allotter_(allotter), bids_(bids), shares_(shares), times_(bids.size()) {}

  std::vector<double> solve(Group all) {
    for (divide(std::move(all)); !open_.empty();) {
      const Group group = std::move(open_.back());
      open_.pop_back();
      try_one_level(group);
    }
    return std::move(times_);
  }

 private:
  /// Hands out, and drops, the intervals that have a core for every strand present or for none.
  void settle_uncontested(Group& group) {
    const std::size_t size = group.intervals.size();
    const std::vector<std::int64_t> present = count_present(group.reaches, size);
    std::vector<std::size_t> kept(size + 1);
    std::vector<long double> free_time(size + 1);
    for (std::size_t k = 0; k < size; ++k) {
      const auto& supply = group.supplies[k];
      kept[k + 1] = kept[k] + (supply.cores > 0 && present[k] > supply.cores ? 1 : 0);
      free_time[k + 1] = free_time[k] + (present[k] <= supply.cores ? supply.length : 0);
    }
    for (std::size_t i = 0; i < group.jobs.size(); ++i) {
      const auto [first, last, width] = group.reaches[i];
      times_[group.jobs[i]] += width * static_cast<double>(free_time[last] - free_time[first]);
      group.reaches[i] = {kept[first], kept[last], width};
      for (std::size_t k = first; shares_ != nullptr && k < last; ++k) {
        if (present[k] > group.supplies[k].cores) continue;
        (*shares_)[group.intervals[k]].push_back({group.jobs[i], width * group.supplies[k].length});
      }
    }
    for (std::size_t k = 0; k < size; ++k) {
      group.intervals[kept[k]] = group.intervals[k];
      group.supplies[kept[k]] = group.supplies[k];
    }
  }

  /// Opens each run of jobs that compete with one another as a group of its own.
  void divide(Group group) {
    settle_uncontested(group);
    std::size_t begin = 0;
    std::size_t end = 0;
    for (std::size_t i = 0; i < group.jobs.size(); ++i) {
      const auto [first, last, width] = group.reaches[i];
      if (first == last) {
        if (allotter_.on_settled) allotter_.on_settled(1);
        continue;
      }
      if (first >= end) {
        open_.emplace_back();
        begin = end = first;
      }
      Group& run = open_.back();
      run.jobs.push_back(group.jobs[i]);
      run.reaches.push_back({first - begin, last - begin, width});
      for (; end < last; ++end) {
        run.intervals.push_back(group.intervals[end]);
        run.supplies.push_back(group.supplies[end]);
      }
    }
  }

  /// What each job asks for at the level where together they ask for `time`.
  std::vector<double> demands(const Group& group, double time) const {
    const auto bid = [&](std::size_t i) -> const Bid& { return bids_[group.jobs[i]]; };
    std::vector<std::size_t> order(group.jobs.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater<>(), [&](std::size_t i) { return bid(i).quit; });
    long double work = 0;
    double limit = 0;
    auto marginal = order.begin();
    for (; marginal != order.end(); work += bid(*marginal++).work) {
      limit = std::min(bid(*marginal).quit, allotter_.max_speed);
      if (work + bid(*marginal).work > time * limit) break;
    }
    std::vector<double> asked(order.size());
    auto speed = static_cast<double>(work / time);
    if (marginal != order.end() && speed < limit) {
      speed = limit;
      asked[*marginal] = static_cast<double>(time - work / speed);
    }
    for (auto i = order.begin(); i != marginal; ++i) asked[*i] = bid(*i).work / speed;
    return asked;
  }

  void try_one_level(const Group& group) {
    long double time = 0;
    for (const auto& supply : group.supplies) time += supply.length * supply.cores;
    for (const std::size_t job : group.jobs) time += times_[job];
    const std::vector<double> asked = demands(group, static_cast<double>(time));
    std::vector<ShareFlow::Claim> claims;
    claims.reserve(asked.size());
    for (std::size_t i = 0; i < asked.size(); ++i) {
      claims.push_back({group.reaches[i], std::max(0.0, asked[i] - times_[group.jobs[i]])});
    }
    const ShareFlow flow(claims, group.supplies);

    Group fast{{}, {}, group.intervals, group.supplies};
    Group slow = fast;
    for (std::size_t i = 0; i < asked.size(); ++i) {
      Group& side = flow.crowded(i) ? fast : slow;
      side.jobs.push_back(group.jobs[i]);
      side.reaches.push_back(group.reaches[i]);
    }
    if (fast.jobs.empty() || slow.jobs.empty()) {
      settle(group, flow);
      return;
    }
    const std::vector<std::int64_t> taken = count_present(fast.reaches, group.intervals.size());
    for (std::size_t k = 0; k < taken.size(); ++k) {
      slow.supplies[k].cores = static_cast<int>(std::max<std::int64_t>(0, slow.supplies[k].cores - taken[k]));
    }
    divide(std::move(slow));
    divide(std::move(fast));
  }

  void settle(const Group& group, const ShareFlow& flow) {
    for (std::size_t k = 0; k < group.intervals.size(); ++k) {
      for (const Share& share : flow.shares(k)) {
        times_[group.jobs[share.job]] += share.amount;
        if (shares_ == nullptr) continue;
        (*shares_)[group.intervals[k]].push_back({group.jobs[share.job], share.amount});
      }
    }
    if (allotter_.on_settled) allotter_.on_settled(group.jobs.size());
  }

  const Allotter& allotter_;
  std::span<const Bid> bids_;
  std::vector<std::vector<Share>>* shares_;
  std::vector<double> times_;  // Until a job is settled: its time in uncontested intervals.
  std::vector<Group> open_;
};

}  // namespace

std::vector<double> Allotter::allot(std::span<const Bid> bids,
                                    std::vector<std::vector<Share>>* shares) const {
  if (bids.empty()) return {};
  Group all;
  const std::size_t begin = bids.front().reach.first;
  std::size_t end = begin;
  for (const Bid& bid : bids) {
    all.jobs.push_back(all.jobs.size());
    all.reaches.push_back({bid.reach.first - begin, bid.reach.last - begin, bid.reach.width});
    for (; end < bid.reach.last; ++end) {
      all.intervals.push_back(end);
      all.supplies.push_back({grid.length(end), cores});
    }
  }
  return Decomposition(*this, bids, shares).solve(std::move(all));
}

}  // namespace pdgov

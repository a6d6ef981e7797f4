#include "grid/share_flow.h"

#include <algorithm>
#include <numeric>

namespace pdgov {
namespace {

constexpr double kNegligible = 1e-13;  // The share of an amount that pushing flow can leave by rounding.

/// Indexes that can be struck out, and skipped in nearly constant time.
class Unvisited {
 public:
  explicit Unvisited(std::size_t size) : next_(size + 1) { std::iota(next_.begin(), next_.end(), 0); }

  std::size_t from(std::size_t index) {
    while (next_[index] != index) index = next_[index] = next_[next_[index]];
    return index;
  }
  void strike(std::size_t index) { next_[index] = index + 1; }

 private:
  std::vector<std::size_t> next_;
};

}  // namespace

ShareFlow::ShareFlow(std::span<const Claim> claims, std::span<const Supply> supplies)
    : claims_(claims), supplies_(supplies), shares_(supplies.size()), untried_(claims.size()) {
  for (const Claim& claim : claims) lack_.push_back(claim.amount);
  for (const Supply& supply : supplies) spare_.push_back(supply.length * supply.cores);
  fill_by_deadline();
  while (measure_depths()) {
    next_giver_.assign(supplies.size(), 0);
    for (std::size_t job = 0; job < claims.size(); ++job) serve(job);
  }
}

bool ShareFlow::lacking(std::size_t job) const {
  return lack_[job] > kNegligible * claims_[job].amount;
}

bool ShareFlow::has_spare(std::size_t interval) const {
  return spare_[interval] > kNegligible * supplies_[interval].length;
}

double ShareFlow::share(std::size_t job, std::size_t interval) const {
  const auto found = std::ranges::lower_bound(shares_[interval], job, {}, &Share::job);
  return found != shares_[interval].end() && found->job == job ? found->amount : 0;
}

double ShareFlow::headroom(std::size_t job, std::size_t interval) const {
  const Supply& supply = supplies_[interval];
  if (claims_[job].density > supply.top_density) return 0;
  const double most = claims_[job].reach.width * supply.length;
  const double room = most - share(job, interval);
  return room > kNegligible * most ? room : 0;
}

void ShareFlow::add(std::size_t job, std::size_t interval, double amount) {
  std::vector<Share>& shares = shares_[interval];
  const auto found = std::ranges::lower_bound(shares, job, {}, &Share::job);
  if (found == shares.end() || found->job != job) {
    shares.insert(found, {job, amount});
    return;
  }
  found->amount += amount;
  if (found->amount <= 0) shares.erase(found);
}

void ShareFlow::fill_by_deadline() {
  std::vector<std::size_t> order(claims_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t job) { return claims_[job].reach.last; });
  Unvisited open(supplies_.size());
  for (const std::size_t job : order) {
    const Reach reach = claims_[job].reach;
    for (std::size_t k = open.from(reach.first); k < reach.last && lacking(job); k = open.from(k + 1)) {
      if (const double amount = std::min({lack_[job], spare_[k], headroom(job, k)}); amount > 0) {
        add(job, k, amount);
        lack_[job] -= amount;
        spare_[k] -= amount;
      }
      if (!has_spare(k)) open.strike(k);
    }
  }
}

// The search goes on past the first interval with time to spare, so that one phase serves every region.
bool ShareFlow::measure_depths() {
  job_depth_.assign(claims_.size(), -1);
  interval_depth_.assign(supplies_.size(), -1);
  std::vector<std::size_t> queue;
  for (std::size_t job = 0; job < claims_.size(); ++job) {
    if (!lacking(job)) continue;
    job_depth_[job] = 0;
    queue.push_back(job);
  }
  Unvisited unseen(supplies_.size());
  bool spare_found = false;
  for (std::size_t head = 0; head < queue.size(); ++head) {
    const std::size_t job = queue[head];
    const Reach reach = untried_[job] = claims_[job].reach;
    for (std::size_t k = unseen.from(reach.first); k < reach.last; k = unseen.from(k + 1)) {
      if (headroom(job, k) == 0) continue;
      unseen.strike(k);
      interval_depth_[k] = job_depth_[job];
      spare_found = spare_found || has_spare(k);
      for (const Share& giver : shares_[k]) {
        if (job_depth_[giver.job] >= 0) continue;
        job_depth_[giver.job] = job_depth_[job] + 1;
        queue.push_back(giver.job);
      }
    }
  }
  return spare_found;
}

bool ShareFlow::find_interval(Hop& hop) {
  for (auto& [k, last, width] = untried_[hop.job]; k < last; ++k) {
    if (interval_depth_[k] != job_depth_[hop.job] || headroom(hop.job, k) == 0) continue;
    hop.interval = k;
    return true;
  }
  return false;
}

void ShareFlow::serve(std::size_t job) {
  if (job_depth_[job] != 0) return;
  std::vector<Hop> path{{job}};
  while (!path.empty() && lacking(job)) {
    if (!find_interval(path.back())) {
      job_depth_[path.back().job] = -1;
      path.pop_back();
      continue;
    }
    const std::size_t k = path.back().interval;
    if (has_spare(k)) {
      augment(path);
      path.resize(1);
      continue;
    }
    const auto giver =
        std::find_if(std::ranges::lower_bound(shares_[k], next_giver_[k], {}, &Share::job), shares_[k].end(),
                     [&](const Share& share) { return job_depth_[share.job] == interval_depth_[k] + 1; });
    if (giver == shares_[k].end()) {
      interval_depth_[k] = -1;
    } else {
      next_giver_[k] = giver->job;
      path.push_back({giver->job});
    }
  }
}

void ShareFlow::augment(std::span<const Hop> path) {
  double amount = std::min(lack_[path.front().job], spare_[path.back().interval]);
  for (std::size_t i = 0; i < path.size(); ++i) {
    amount = std::min(amount, headroom(path[i].job, path[i].interval));
    if (i > 0) amount = std::min(amount, share(path[i].job, path[i - 1].interval));
  }
  for (std::size_t i = 0; i < path.size(); ++i) {
    add(path[i].job, path[i].interval, amount);
    if (i > 0) add(path[i].job, path[i - 1].interval, -amount);
  }
  lack_[path.front().job] -= amount;
  spare_[path.back().interval] -= amount;
}

}  // namespace pdgov

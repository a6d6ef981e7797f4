#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "grid/interval_layout.h"
#include "grid/share_flow.h"
#include "pdgov/chen.h"
#include "policies/baselines.h"
#include "tolerance.h"

namespace pdgov {
namespace {

/// A job's strands, and the density of each.
struct Strands {
  double density = 0;
  int count = 1;

  auto operator<=>(const Strands&) const = default;
};

Strands strands_of(const Job& job, int cores) {
  const int width = std::min(job.width, cores);
  return {job.work / width / (job.deadline - job.release), width};
}

/// Strands in order of density, with the sum of their densities' `exponent`th powers.
class Densities {
 public:
  explicit Densities(double exponent) : exponent_(exponent) {}

  const std::multiset<Strands>& members() const { return members_; }
  std::int64_t count() const { return count_; }
  double sum() const { return static_cast<double>(sum_); }

  void insert(Strands job) {
    members_.insert(job);
    count_ += job.count;
    sum_ += term(job);
    peak_ = std::max(peak_, sum_);
  }

  void erase(Strands job) {
    members_.erase(members_.find(job));
    count_ -= job.count;
    sum_ -= term(job);
    // This far below its peak, a running sum has lost digits to rounding, and is added up afresh.
    constexpr double kStaleBelow = 1e-4;
    if (sum_ > kStaleBelow * peak_) return;
    sum_ = 0;
    for (const Strands& member : members_) sum_ += term(member);
    peak_ = sum_;
  }

 private:
  double term(Strands job) const { return job.count * std::pow(job.density, exponent_); }

  double exponent_;
  std::multiset<Strands> members_;
  std::int64_t count_ = 0;
  long double sum_ = 0;
  long double peak_ = 0;
};

/// Chen's speeds for a set of densities that changes one at a time.
class ChenCores {
 public:
  explicit ChenCores(const Model& model) : model_(model), dedicated_(model.alpha), pool_(1) {}

  double pool_speed() const { return ChenPool{pool_.sum(), pool_cores()}.speed(); }
  double power() const { return dedicated_.sum() + pool_cores() * std::pow(pool_speed(), model_.alpha); }

  void insert(Strands job) {
    (job.density > pool_speed() ? dedicated_ : pool_).insert(job);
    rebalance();
  }

  void erase(Strands job) {
    (pool_.members().contains(job) ? pool_ : dedicated_).erase(job);
    rebalance();
  }

 private:
  int pool_cores() const { return model_.cores - static_cast<int>(dedicated_.count()); }

  static void move(Strands job, Densities& from, Densities& to) {
    from.erase(job);
    to.insert(job);
  }

  void rebalance() {
    const std::multiset<Strands>& dedicated = dedicated_.members();
    const std::multiset<Strands>& pool = pool_.members();
    while (!dedicated.empty() && (pool_cores() <= 0 || dedicated.begin()->density < pool_speed())) {
      move(*dedicated.begin(), dedicated_, pool_);
    }
    while (!pool.empty() && pool_cores() > pool.rbegin()->count && pool.rbegin()->density > pool_speed()) {
      move(*pool.rbegin(), pool_, dedicated_);
    }
  }

  const Model& model_;
  Densities dedicated_;
  Densities pool_;
};

// A turn for each pool job in each interval would be quadratic. The speeds stay, and a flow that starts from
// earliest deadline first moves each job's pool work into few intervals.
void record_slices(std::span<const Job> jobs, const Grid& grid, std::span<const double> pool_speeds,
                   const Model& model, bool keep, Outcome& outcome) {
  std::vector<ShareFlow::Supply> supplies;
  supplies.reserve(grid.size());
  for (std::size_t k = 0; k < grid.size(); ++k) {
    supplies.push_back({grid.length(k) * pool_speeds[k], model.cores, pool_speeds[k] * (1 + kSumRounding)});
  }
  std::vector<std::vector<std::size_t>> dedicated(grid.size());
  std::vector<ShareFlow::Claim> claims;
  for (std::size_t job = 0; job < jobs.size(); ++job) {
    claims.push_back({grid.windows[job], 0, strands_of(jobs[job], model.cores).density});
    ShareFlow::Claim& claim = claims.back();
    if (!outcome.decisions[job].accepted()) continue;
    for (std::size_t k = claim.reach.first; k < claim.reach.last; ++k) {
      if (claim.density > supplies[k].top_density) {
        dedicated[k].push_back(job);
        supplies[k].cores -= claim.reach.width;
      } else {
        claim.amount += claim.reach.width * claim.density * grid.length(k);
      }
    }
  }
  const ShareFlow flow(claims, supplies);
  SliceRecorder recorder(outcome, jobs.size(), model, keep);
  IntervalLayout layout(grid, model.cores, recorder);
  for (std::size_t k = 0; k < grid.size(); ++k) {
    std::vector<Stint> stints;
    for (const std::size_t job : dedicated[k])
      stints.push_back({job, claims[job].reach.width * grid.length(k), claims[job].density, true});
    for (const Share& share : flow.shares(k)) {
      stints.push_back({share.job, share.amount / pool_speeds[k], pool_speeds[k], false});
    }
    layout.add(stints);
  }
}

}  // namespace

Outcome schedule_avr(std::span<const Job> jobs, const Model& model, const SimulateOptions& options) {
  const Grid grid(jobs, model.cores);
  if (options.turns) grid.require_tractable(model.cores);
  Outcome outcome;
  ChenCores cores(model);
  std::multiset<std::pair<double, Strands>> expiries;  // By deadline.
  std::vector<double> pool_speeds;
  for (std::size_t k = 0, next = 0; k < grid.size(); ++k) {
    for (; !expiries.empty() && expiries.begin()->first <= grid.times[k]; expiries.erase(expiries.begin())) {
      cores.erase(expiries.begin()->second);
    }
    for (; next < jobs.size() && grid.windows[next].first == k; ++next) {
      const Strands strands = strands_of(jobs[next], model.cores);
      cores.insert(strands);
      const double speed = std::max(strands.density, cores.pool_speed());
      const bool fits = speed <= model.max_speed * (1 + kTie);
      outcome.decisions.push_back(
          {fits ? Verdict::accepted : Verdict::capacity, std::min(speed, model.max_speed), speed});
      if (fits) {
        expiries.emplace(jobs[next].deadline, strands);
      } else {
        cores.erase(strands);
      }
    }
    outcome.energy += grid.length(k) * cores.power();
    pool_speeds.push_back(cores.pool_speed());
  }
  if (options.turns) record_slices(jobs, grid, pool_speeds, model, options.slices, outcome);
  return outcome;
}

}  // namespace pdgov

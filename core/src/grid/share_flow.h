#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "grid/grid.h"

namespace pdgov {

/// What one job gets in one interval.
struct Share {
  std::size_t job = 0;
  double amount = 0;
};

/// A maximum flow from jobs to atomic intervals, by Dinic's method from an earliest-deadline start.
///
/// A job's edges are a range of intervals, and only those that carry flow are stored, so memory follows the
/// size of the schedule and not the number of jobs times their intervals.
class ShareFlow {
 public:
  struct Claim {
    Reach reach;
    double amount = 0;
    double density = 0;
  };

  /// An interval gives a job at most `length` times its width, and `cores * length` in all.
  struct Supply {
    double length = 0;
    int cores = 0;
    double top_density = kUnbounded;  ///< Denser claims get nothing.
  };

  /// Both outlive the flow.
  ShareFlow(std::span<const Claim> claims, std::span<const Supply> supplies);

  /// Whether a job is in the least set that claims the most beyond what it can get.
  bool crowded(std::size_t job) const { return job_depth_[job] >= 0; }
  /// In order of job.
  const std::vector<Share>& shares(std::size_t interval) const { return shares_[interval]; }

 private:
  /// A job that takes more of an interval, in which the next hop's job makes way.
  struct Hop {
    std::size_t job = 0;
    std::size_t interval = 0;
  };

  void fill_by_deadline();
  bool measure_depths();
  void serve(std::size_t job);
  bool find_interval(Hop& hop);
  void augment(std::span<const Hop> path);

  bool lacking(std::size_t job) const;
  bool has_spare(std::size_t interval) const;
  double share(std::size_t job, std::size_t interval) const;
  double headroom(std::size_t job, std::size_t interval) const;
  void add(std::size_t job, std::size_t interval, double amount);

  std::span<const Claim> claims_;
  std::span<const Supply> supplies_;
  std::vector<double> lack_;   // By job.
  std::vector<double> spare_;  // By interval.
  std::vector<std::vector<Share>> shares_;
  std::vector<int> job_depth_;  // Hops from a job that lacks some; -1 if out of reach or a dead end.
  std::vector<int> interval_depth_;
  std::vector<Reach> untried_;           // By job: the intervals that may still lead somewhere in this phase.
  std::vector<std::size_t> next_giver_;  // By interval: no job before this one leads anywhere.
};

}  // namespace pdgov

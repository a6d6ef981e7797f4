#include "tests/support/feasibility.h"

#include <algorithm>
#include <set>
#include <vector>

namespace pdgov::testing {
namespace {

using Network = std::vector<std::vector<double>>;

/// Sends flow along one shortest path from node 0 to node 1, and returns how much.
double augment(Network& left) {
  std::vector<std::size_t> parent(left.size(), left.size());
  std::vector<std::size_t> queue{0};
  for (std::size_t i = 0; i < queue.size(); ++i) {
    for (std::size_t to = 1; to < left.size(); ++to) {
      if (parent[to] != left.size() || left[queue[i]][to] < 1e-13) continue;
      parent[to] = queue[i];
      queue.push_back(to);
    }
  }
  if (parent[1] == left.size()) return 0;
  double flow = kUnbounded;
  for (std::size_t node = 1; node != 0; node = parent[node]) flow = std::min(flow, left[parent[node]][node]);
  for (std::size_t node = 1; node != 0; node = parent[node]) {
    left[parent[node]][node] -= flow;
    left[node][parent[node]] += flow;
  }
  return flow;
}

}  // namespace

double unschedulable_work(std::span<const Job> jobs, int cores, double max_speed) {
  std::set<double> distinct;
  for (const Job& job : jobs) distinct.insert({job.release, job.deadline});
  const std::vector<double> times(distinct.begin(), distinct.end());
  const std::size_t first_interval = 2 + jobs.size();
  Network left(first_interval + times.size(), std::vector<double>(first_interval + times.size()));
  double work = 0;
  for (std::size_t j = 0; j < jobs.size(); ++j) {
    work += left[0][2 + j] = jobs[j].work;
    for (std::size_t k = 0; k + 1 < times.size(); ++k) {
      const double one_core = (times[k + 1] - times[k]) * max_speed;
      left[first_interval + k][1] = one_core * cores;
      if (jobs[j].release <= times[k] && times[k + 1] <= jobs[j].deadline)
        left[2 + j][first_interval + k] = one_core * jobs[j].width;
    }
  }
  for (double flow = augment(left); flow > 0; flow = augment(left)) work -= flow;
  return work;
}

}  // namespace pdgov::testing

#include "governor/engine/preview.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "pdgov/slices.h"

namespace pdgov {
namespace {

/// The physical core for each of a plan's: where its job is now, or else one that is left over.
std::vector<int> physical_cores(const Cluster& cluster, const CoreTable& table) {
  std::set<std::size_t> unused(cluster.kind().cores.begin(), cluster.kind().cores.end());
  std::vector<int> cores(unused.size(), -1);
  std::unordered_map<JobId, std::vector<std::size_t>> assigned;
  for (std::size_t i = 0; i < cores.size(); ++i) {
    const std::optional<Slice> turn = cluster.scheduler().running(static_cast<int>(i));
    if (!turn) continue;
    const auto [entry, added] = assigned.try_emplace(turn->job);
    if (added) entry->second = table.cores_of(turn->job);
    for (std::vector<std::size_t>& own = entry->second; cores[i] < 0 && !own.empty(); own.pop_back()) {
      if (unused.erase(own.back()) != 0) cores[i] = static_cast<int>(own.back());
    }
  }
  for (int& core : cores) {
    if (core < 0) core = static_cast<int>(unused.extract(unused.begin()).value());
  }
  return cores;
}

void add_slices(const Cluster& cluster, const CoreTable& table, std::size_t limit, Preview& preview) {
  const std::vector<int> cores = physical_cores(cluster, table);
  Scheduler future = cluster.scheduler();
  const double now = future.now();
  std::vector<Slice>& slices = preview.slices;
  std::vector<std::optional<std::size_t>> latest_on(cores.size());
  const std::size_t most = slices.size() + limit + cores.size();
  const auto add = [&](Slice slice) {
    const PlannedJob* job = cluster.find(slice.job);
    if (job == nullptr) return;
    slice.speed *= job->job->terms().boost;
    std::optional<std::size_t>& latest = latest_on[static_cast<std::size_t>(slice.core)];
    slice.core = cores[static_cast<std::size_t>(slice.core)];
    slice.start -= now;
    slice.end -= now;
    if (latest && merge_if_alike(slices[*latest], slice)) return;
    latest = slices.size();
    slices.push_back(slice);
  };
  while (future.settle() != kUnbounded && slices.size() < most) {
    future.advance(std::max(future.settle(), std::nextafter(future.now(), kUnbounded)), add);
  }
  preview.truncated = preview.truncated || slices.size() >= most;
}

}  // namespace

Preview preview(const Engine& engine, std::size_t limit) {
  const std::span<const Cluster> clusters = engine.planner().clusters();
  const double now = count(engine.now());
  Preview preview;
  std::vector<std::vector<Interval>> plans;
  std::set<double> ends;
  for (const Cluster& cluster : clusters) {
    add_slices(cluster, engine.executor().cores(), limit, preview);
    plans.push_back(cluster.scheduler().plan().intervals(kUnbounded, limit + 1));
    for (const Interval& interval : plans.back()) ends.insert(interval.end);
  }
  double start = now;
  for (const double end : ends) {
    if (preview.intervals.size() == limit) {
      preview.truncated = true;
      break;
    }
    std::vector<double> speeds;
    for (std::size_t i = 0; i < plans.size(); ++i) {
      const auto interval = std::ranges::lower_bound(plans[i], end, {}, &Interval::end);
      if (interval == plans[i].end()) continue;
      std::ranges::copy(clusters[i].scheduler().plan().speeds(*interval), std::back_inserter(speeds));
    }
    speeds.resize(engine.machine().cores.size());
    std::ranges::sort(speeds, std::greater<>());
    preview.intervals.push_back({start - now, end - now, std::move(speeds)});
    start = end;
  }
  return preview;
}

}  // namespace pdgov

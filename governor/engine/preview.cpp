#include "governor/engine/preview.h"

#include <algorithm>
#include <set>

namespace pdgov {
namespace {

/// The physical core of each of a plan's lanes: where its job sits now, or else one that is left over.
std::vector<int> cores_of_lanes(const Cluster& cluster) {
  const std::vector<std::size_t>& cores = cluster.kind().cores;
  std::set<std::size_t> unused(cores.begin(), cores.end());
  std::vector<int> lanes(cores.size(), -1);
  for (std::size_t lane = 0; lane < lanes.size(); ++lane) {
    const std::optional<Slice> turn = cluster.scheduler().running(static_cast<int>(lane));
    const LiveJob* job = turn ? cluster.find(turn->job) : nullptr;
    if (job != nullptr && job->seated && unused.erase(job->last_core) != 0)
      lanes[lane] = static_cast<int>(job->last_core);
  }
  for (int& core : lanes) {
    if (core < 0) core = static_cast<int>(unused.extract(unused.begin()).value());
  }
  return lanes;
}

void add_slices(const Cluster& cluster, std::size_t limit, Preview& preview) {
  const std::vector<int> cores = cores_of_lanes(cluster);
  Scheduler future = cluster.scheduler();
  const double now = future.now();
  std::vector<Slice>& slices = preview.slices;
  std::vector<std::size_t> last(cores.size(), -1);
  const std::size_t most = slices.size() + limit + cores.size();
  const auto add = [&](Slice slice) {
    if (cluster.find(slice.job) == nullptr) return;
    std::size_t& index = last[static_cast<std::size_t>(slice.core)];
    slice = {cores[static_cast<std::size_t>(slice.core)],
             slice.dedicated,
             slice.job,
             slice.start - now,
             slice.end - now,
             slice.speed};
    if (index < slices.size() && slices[index].job == slice.job && slices[index].speed == slice.speed &&
        slices[index].dedicated == slice.dedicated && slices[index].end == slice.start) {
      slices[index].end = slice.end;
    } else {
      index = slices.size();
      slices.push_back(slice);
    }
  };
  while (future.settle() != kUnbounded && slices.size() < most) {
    future.advance(std::max(future.settle(), std::nextafter(future.now(), kUnbounded)), add);
  }
  preview.truncated = preview.truncated || slices.size() >= most;
}

}  // namespace

Preview preview(const Engine& engine, std::size_t limit) {
  Preview preview;
  std::vector<std::vector<Interval>> plans;
  std::set<double> ends;
  for (const Cluster& cluster : engine.clusters()) {
    add_slices(cluster, limit, preview);
    plans.push_back(cluster.scheduler().plan().intervals(kUnbounded, limit + 1));
    for (const Interval& interval : plans.back()) ends.insert(interval.end);
  }
  double start = engine.now();
  for (const double end : ends) {
    if (preview.intervals.size() == limit) {
      preview.truncated = true;
      break;
    }
    std::vector<double> speeds;
    for (std::size_t kind = 0; kind < plans.size(); ++kind) {
      const auto interval = std::ranges::lower_bound(plans[kind], end, {}, &Interval::end);
      if (interval == plans[kind].end()) continue;
      std::ranges::copy(engine.clusters()[kind].scheduler().plan().speeds(*interval),
                        std::back_inserter(speeds));
    }
    speeds.resize(engine.machine().cores.size());
    std::ranges::sort(speeds, std::greater<>());
    preview.intervals.push_back({start - engine.now(), end - engine.now(), std::move(speeds)});
    start = end;
  }
  return preview;
}

}  // namespace pdgov

#include "governor/engine/foreground.h"

#include <algorithm>
#include <tuple>
#include <utility>

namespace pdgov {
namespace {

/// A program that starts in mid-sample is found in the next, so within twice this. The kernel gives idle time
/// in hundredths of a second, which a shorter sample would drown in.
constexpr Seconds kSampleInterval{0.1};
/// A program that is slowed to where it nearly fills a CPU is held back. Less is chatter, which has the CPU
/// whenever it asks, and at the job's frequency.
constexpr double kLoadThatArrives = 0.7;
/// At its usual speed the same program needs far less.
constexpr double kLoadThatStays = 0.25;
/// One rounding of idle time is 0.1, so less than this says nothing of one core.
constexpr double kLeastLoadOfAPlace = 0.15;
/// Of each sample. A program that starts in mid-sample must still stand out in the next.
constexpr double kChatterWeight = 0.2;
/// A program that pauses keeps its place for as long again as it has had it, up to this.
constexpr Seconds kLongestLinger{1};

}  // namespace

void Foreground::reset() {
  const Machine& machine = world_.frequencies->machine();
  places_.clear();
  for (const Core& core : machine.cores) places_.push_back({core.cpus, core.clock});
  for (std::size_t clock = 0; clock < machine.clocks.size(); ++clock) {
    if (!machine.clocks[clock].unmanaged_cpus.empty())
      places_.push_back({machine.clocks[clock].unmanaged_cpus, clock});
  }
  last_times_.reset();
  next_sample_ = kNever;
  chatter_ = 0;
  has_news_ = present_ = false;
}

void Foreground::watch(bool needed, Seconds now) {
  if (needed && next_sample_ == kNever) take_sample(now);
  if (!needed && next_sample_ != kNever) reset();
}

bool Foreground::has_news(Seconds now) {
  if (now >= next_sample_) take_sample(now);
  return has_news_;
}

double Foreground::least_load() const {
  return present_ ? kLoadThatStays : kLoadThatArrives;
}

void Foreground::take_sample(Seconds now) {
  const std::optional<CpuTimes> before = std::exchange(last_times_, world_.processes->cpu_times());
  const double elapsed = count(now - std::exchange(sampled_at_, now));
  next_sample_ = last_times_ || before ? now + kSampleInterval : kNever;
  if (!before || !last_times_) return;
  others_load_ = -(last_times_->own - before->own) / elapsed;
  for (Place& place : places_) {
    place.busy = 0;
    for (const int cpu : place.cpus) {
      if (before->busy.contains(cpu) && last_times_->busy.contains(cpu))
        place.busy += (last_times_->busy.at(cpu) - before->busy.at(cpu)) / elapsed;
    }
    others_load_ += place.busy;
  }
  // A program in another cgroup gets only an equal share, however low a job's priority. It has then waited
  // for about as long as the job has.
  others_load_ +=
      std::clamp((last_times_->stalled - before->stalled) / elapsed, 0.0, std::max(0.0, others_load_));
  if (!present_ && others_load_ < chatter_)
    chatter_ += kChatterWeight * (std::max(0.0, others_load_) - chatter_);
  has_news_ = present_ || others_load_ >= kLoadThatArrives;
}

// A job that has just moved or slept leaves an excess of its own behind, so the places that are surest come
// first, and no more are taken than other programs' load accounts for.
std::vector<std::size_t> Foreground::busiest_places(const std::vector<double>& excess,
                                                    std::span<const Occupancy> running) const {
  std::vector<bool> had_a_job(places_.size());
  for (const Occupancy& job : running) {
    for (const std::size_t core : job.activity().recent_cores()) {
      if (core < had_a_job.size()) had_a_job[core] = true;
    }
  }
  std::vector<std::size_t> candidates;
  for (std::size_t place = 0; place < places_.size(); ++place) {
    if (excess[place] >= kLeastLoadOfAPlace) candidates.push_back(place);
  }
  std::ranges::sort(candidates, std::greater(), [&](std::size_t place) {
    return std::tuple(places_[place].wanted, !had_a_job[place], excess[place]);
  });
  double found = 0;
  std::size_t count = 0;
  while (count < candidates.size() && others_load_ - found >= kLoadThatStays)
    found += excess[candidates[count++]];
  candidates.resize(found >= least_load() ? count : 0);
  return candidates;
}

void Foreground::locate(std::span<const Occupancy> running, Seconds now) {
  constexpr double kMostChatterOfACore = 0.05;
  has_news_ = false;
  std::vector<double> excess;
  std::ranges::transform(places_, std::back_inserter(excess), &Place::busy);
  std::vector<std::size_t> jobs_cores;
  for (const Occupancy& job : running) {
    if (job.regime == Regime::keep_alive) continue;
    for (const std::size_t core : job.activity().latest_thread_cores()) {
      if (core >= excess.size()) continue;
      excess[core] = std::max(0.0, excess[core] - 1);
      if (!contains(jobs_cores, core)) jobs_cores.push_back(core);
    }
  }
  std::vector<std::size_t> found = busiest_places(excess, running);

  // The rest has displaced the jobs' own threads. Once they are out of the way, the next sample shows where.
  double hidden = others_load_;
  for (const double load : excess) hidden -= load;
  if (hidden - chatter_ >= kLoadThatArrives) found.insert(found.end(), jobs_cores.begin(), jobs_cores.end());
  const double most_chatter = kMostChatterOfACore * static_cast<double>(jobs_cores.size());
  if (!present_ && hidden > chatter_)
    chatter_ += kChatterWeight * (std::min(hidden, most_chatter) - chatter_);

  for (const std::size_t index : found) {
    Place& place = places_[index];
    if (!place.wanted) place.wanted_since = now;
    place.wanted_until = now + std::min(now - place.wanted_since, kLongestLinger);
    place.wanted = true;
  }
  for (Place& place : places_) place.wanted = place.wanted && place.wanted_until >= now;
  present_ = std::ranges::any_of(places_, &Place::wanted);
}

bool Foreground::wants_clock(std::size_t clock) const {
  return present_ && std::ranges::any_of(
                         places_, [&](const Place& place) { return place.wanted && place.clock == clock; });
}

}  // namespace pdgov

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <utility>

#include "pdgov/slice_recorder.h"
#include "policies/baselines.h"
#include "tolerance.h"

namespace pdgov {
namespace {

/// One run of earliest deadline first over the accepted jobs, each on as many cores as it can use and get.
/// A job is rejected once it cannot end in time.
class Race {
 public:
  Race(std::span<const Job> jobs, int cores, double speed, std::vector<Decision>& decisions,
       SliceRecorder* recorder)
      : jobs_(jobs),
        speed_(speed),
        decisions_(decisions),
        recorder_(recorder),
        runners_(jobs.size()),
        cores_(static_cast<std::size_t>(cores)),
        idle_(cores_) {
    std::iota(idle_.rbegin(), idle_.rend(), 0);
  }

  /// Returns whether every job finished.
  bool run() {
    for (std::size_t next = 0; next < jobs_.size() || !finishes_.empty();) {
      now_ = next < jobs_.size() ? jobs_[next].release : kUnbounded;
      if (!finishes_.empty()) now_ = std::min(now_, finishes_.begin()->first);
      while (!finishes_.empty() && finishes_.begin()->first <= now_) end(finishes_.begin()->second);
      for (; next < jobs_.size() && jobs_[next].release <= now_; ++next) {
        runners_[next].time_left = jobs_[next].work / speed_;
        if (decisions_[next].accepted()) waiting_.emplace(jobs_[next].deadline, next);
      }
      start_waiting();
    }
    return all_finished_;
  }

 private:
  using Entry = std::pair<double, std::size_t>;  // A time and a job.

  struct Runner {
    double time_left = 0;  // In core seconds.
    double start = 0;
    double finish = 0;
    bool too_slow = false;  // On these cores, its finish is only its deadline.
    std::vector<int> cores;
  };

  std::size_t width_of(std::size_t job) const {
    return std::min(static_cast<std::size_t>(jobs_[job].width), cores_);
  }

  bool ends_in_time(std::size_t job, std::size_t cores) const {
    constexpr double kRoundings = 4;  // Each preemption rounds what is left of a job.
    const double time = runners_[job].time_left / static_cast<double>(cores);
    const double deadline = jobs_[job].deadline;
    return now_ + time <= deadline + (kSumRounding * time + rounding_at(deadline, kRoundings));
  }

  void reject(std::size_t job) {
    decisions_[job].verdict = Verdict::capacity;
    all_finished_ = false;
  }

  void start_waiting() {
    while (!waiting_.empty() && (!idle_.empty() || *waiting_.begin() < *running_.rbegin())) {
      const Entry first = waiting_.extract(waiting_.begin()).value();
      const std::size_t job = first.second;
      if (running_.contains(first)) stop(job);
      if (!ends_in_time(job, width_of(job))) {
        reject(job);
        continue;
      }
      while (idle_.size() < width_of(job) && !running_.empty() && first < *running_.rbegin()) {
        waiting_.insert(*running_.rbegin());
        stop(running_.rbegin()->second);
      }
      if (idle_.size() < width_of(job)) waiting_.insert(first);
      start(job, std::min(width_of(job), idle_.size()));
    }
  }

  void start(std::size_t job, std::size_t cores) {
    Runner& runner = runners_[job];
    const double deadline = jobs_[job].deadline;
    runner.start = now_;
    runner.finish = std::max(now_, std::min(deadline, now_ + runner.time_left / static_cast<double>(cores)));
    runner.too_slow = !ends_in_time(job, cores);
    runner.cores.assign(idle_.end() - static_cast<std::ptrdiff_t>(cores), idle_.end());
    idle_.resize(idle_.size() - cores);
    running_.emplace(deadline, job);
    finishes_.emplace(runner.finish, job);
  }

  void stop(std::size_t job) {
    Runner& runner = runners_[job];
    running_.erase({jobs_[job].deadline, job});
    finishes_.erase({runner.finish, job});
    const auto cores = static_cast<double>(runner.cores.size());
    runner.time_left =
        runner.too_slow ? runner.time_left - cores * (now_ - runner.start) : cores * (runner.finish - now_);
    for (const int core : std::exchange(runner.cores, {})) {
      idle_.push_back(core);
      if (recorder_ != nullptr && now_ > runner.start)
        recorder_->record({core, true, job, runner.start, now_, speed_});
    }
  }

  void end(std::size_t job) {
    stop(job);
    waiting_.erase({jobs_[job].deadline, job});
    if (runners_[job].too_slow) reject(job);
  }

  std::span<const Job> jobs_;
  double speed_;
  std::vector<Decision>& decisions_;
  SliceRecorder* recorder_;
  std::vector<Runner> runners_;
  std::size_t cores_;
  std::vector<int> idle_;
  std::set<Entry> waiting_;   // For some or all of their cores, by deadline.
  std::set<Entry> running_;   // By deadline.
  std::set<Entry> finishes_;  // The running jobs, by when they end.
  double now_ = 0;
  bool all_finished_ = true;
};

}  // namespace

Outcome schedule_race(std::span<const Job> jobs, const Model& model, const SimulateOptions& options) {
  const double speed = model.max_speed == kUnbounded ? 1 : model.max_speed;
  Outcome outcome;
  for (const Job& job : jobs) {
    const double needed =
        std::max(speed, job.work / std::min(job.width, model.cores) / (job.deadline - job.release));
    outcome.decisions.push_back({Verdict::accepted, speed, needed});
  }
  // Taking a job out delays no other, so the second run is the last unless rounding tips a tie.
  for (bool clean = false; !clean;) clean = Race(jobs, model.cores, speed, outcome.decisions, nullptr).run();
  if (options.turns) {
    SliceRecorder recorder(outcome, jobs.size(), model, options.slices);
    Race(jobs, model.cores, speed, outcome.decisions, &recorder).run();
  }
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    if (outcome.decisions[i].accepted()) outcome.energy += jobs[i].work * std::pow(speed, model.alpha - 1);
  }
  return outcome;
}

}  // namespace pdgov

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

/// One run of earliest deadline first over the accepted jobs. A job is rejected once it cannot end in time.
class Race {
 public:
  Race(std::span<const Job> jobs, int cores, double speed, std::vector<Decision>& decisions,
       SliceRecorder* recorder)
      : jobs_(jobs),
        speed_(speed),
        decisions_(decisions),
        recorder_(recorder),
        runners_(jobs.size()),
        idle_(std::min(static_cast<std::size_t>(cores), jobs.size())) {
    std::iota(idle_.rbegin(), idle_.rend(), 0);
  }

  /// Returns whether every job finished.
  bool run() {
    for (std::size_t next = 0; next < jobs_.size() || !finishes_.empty();) {
      now_ = next < jobs_.size() ? jobs_[next].release : kUnbounded;
      if (!finishes_.empty()) now_ = std::min(now_, finishes_.begin()->first);
      while (!finishes_.empty() && finishes_.begin()->first <= now_) stop(finishes_.begin()->second);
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
    double time_left = 0;
    double start = 0;
    double finish = 0;
    int core = 0;
  };

  void start_waiting() {
    while (!waiting_.empty() && (!idle_.empty() || *waiting_.begin() < *running_.rbegin())) {
      const auto [deadline, job] = waiting_.extract(waiting_.begin()).value();
      Runner& runner = runners_[job];
      constexpr double kRoundings = 4;  // Each preemption rounds what is left of a job.
      const double rounding = kSumRounding * runner.time_left + rounding_at(deadline, kRoundings);
      if (now_ + runner.time_left > deadline + rounding) {
        decisions_[job].verdict = Verdict::capacity;
        all_finished_ = false;
        continue;
      }
      if (idle_.empty()) {
        waiting_.insert(*running_.rbegin());
        stop(running_.rbegin()->second);
      }
      runner.start = now_;
      runner.finish = std::max(now_, std::min(deadline, now_ + runner.time_left));
      runner.core = idle_.back();
      idle_.pop_back();
      running_.emplace(deadline, job);
      finishes_.emplace(runner.finish, job);
    }
  }

  void stop(std::size_t job) {
    Runner& runner = runners_[job];
    running_.erase({jobs_[job].deadline, job});
    finishes_.erase({runner.finish, job});
    idle_.push_back(runner.core);
    runner.time_left = runner.finish - now_;
    if (recorder_ != nullptr && now_ > runner.start) {
      recorder_->record({runner.core, true, job, runner.start, now_, speed_});
    }
  }

  std::span<const Job> jobs_;
  double speed_;
  std::vector<Decision>& decisions_;
  SliceRecorder* recorder_;
  std::vector<Runner> runners_;
  std::vector<int> idle_;
  std::set<Entry> waiting_;   // By deadline.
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
    const double needed = std::max(speed, job.work / (job.deadline - job.release));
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

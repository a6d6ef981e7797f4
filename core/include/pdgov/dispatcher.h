#pragma once

#include <functional>
#include <optional>
#include <unordered_map>
#include <vector>

#include "pdgov/spread.h"
#include "pdgov/timetable.h"

namespace pdgov {

using SliceSink = std::function<void(const Slice&)>;

/// Runs a plan: which job has which core, and how much of each job truly remains.
///
/// Turns are laid out anew after an arrival. With many jobs, only those before a cutoff time are, so an
/// arrival costs about the square root of the number of jobs.
class Dispatcher {
 public:
  explicit Dispatcher(int cores) : current_(static_cast<std::size_t>(cores)), owners_(current_.size()) {}

  /// Takes on a job that is about to be added to `plan`.
  void add(const Plan& plan, const Pending& job, double level);
  /// Replaces every job, to go with `Plan::assign`. A job that goes on running keeps its cores.
  void assign(std::span<const Pending> jobs, std::span<const double> levels);

  /// Brings the cores up to the plan's now, and returns when they next change.
  double settle(const Plan& plan);
  /// After `settle`: what a core does from now, until its turn ends or its speed changes.
  std::optional<Slice> running(const Plan& plan, int core) const;
  /// After `settle`: works from the plan's now until `until`, which is not past the next change.
  void run(const Plan& plan, double until, const SliceSink& sink);

  double remaining(std::size_t job) const;
  std::vector<Pending> pending(double now) const;
  std::size_t size() const { return tasks_.size(); }
  /// The sum of the jobs' widths.
  std::size_t strands() const { return strands_; }
  /// After `settle`: how many cores a job has.
  int cores_of(std::size_t job) const { return tasks_.at(job).running; }

 private:
  struct Task {
    double remaining = 0;
    double level = 0;
    double deadline = 0;
    int width = 1;
    int running = 0;                      // Cores that it has now.
    double after_cutoff = 0;              // The part of `remaining` that the turns at hand leave for later.
    int turns = 0;                        // Those at hand that have not ended, once for each core.
    std::vector<std::size_t> left_cores;  // Where it last ran.
  };

  std::size_t front_size() const;
  void choose_cutoff(const Plan& plan);
  void lay_out(const Plan& plan);
  void start_turns(double now);
  void begin(Turn& turn, Task& task, std::size_t core);
  void vacate(std::size_t core);
  void forget(std::size_t job);

  std::unordered_map<std::size_t, Task> tasks_;
  std::size_t strands_ = 0;
  std::vector<std::optional<Turn>> current_;  // By core: the turn that it is running.
  std::vector<std::size_t> owners_;           // By core: the job that had it last.
  std::vector<Turn> turns_;                   // Those not begun, the next one last.
  double cutoff_ = kUnbounded;
  std::vector<std::size_t> front_;  // With a cutoff: the jobs that have work before it.
  bool stale_ = false;
};

}  // namespace pdgov

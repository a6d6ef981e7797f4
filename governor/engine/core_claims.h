#pragma once

#include <cstddef>
#include <optional>
#include <set>
#include <span>
#include <vector>

#include "governor/engine/core_table.h"

namespace pdgov {

/// Indexes into the machine's cores.
using CoreList = std::vector<std::size_t>;

bool contains(const CoreList& cores, std::size_t core);

/// By what right a job runs.
enum class Regime {
  planned,     ///< It is its turn.
  racing,      ///< The guard has given it back to the kernel.
  paced,       ///< Someone else has placed it.
  resting,     ///< It only waits.
  keep_alive,  ///< It has been paused for long enough.
};

/// A job that runs now.
struct Occupancy {
  const LiveJob* job = nullptr;
  Regime regime = Regime::planned;
  CoreList assigned;  ///< By the plan.
  CoreList open;      ///< Its threads may run on these. A reservation has none.
  CoreList clocked;   ///< Those that are set to its speed.
  CoreList filled;    ///< Those that it keeps busy.
  /// For a job that takes turns in a gang schedule: the cores that stand in for the assigned ones, and how
  /// much faster than planned it must run to make up for its pauses.
  std::size_t gang_cores = 0;
  double speed_up = 1;
  bool paused = false;        ///< Until its turn in that schedule.
  bool own_governor = false;  ///< Whether its clocks are given back, and not set.
  double share = 1;           ///< Of its open cores, what other racing jobs leave to it.

  const Activity& activity() const { return job->progress().activity(); }
  /// The cores that the plan's work is spread over.
  std::size_t working_cores() const { return gang_cores > 0 ? gang_cores : assigned.size(); }
  std::size_t most_cores() const {
    return static_cast<std::size_t>(job->terms().width_limit.value_or(kMaxCores));
  }
};

/// Which job has first claim on each core, while one decision is made. It starts from the plan's assignments.
class CoreClaims {
 public:
  /// The jobs in `left_out` give up their cores, and nobody can claim those that are `taken`.
  CoreClaims(const Machine& machine, std::span<const Cluster> clusters, const CoreTable& table,
             const std::set<JobId>& left_out, const std::vector<bool>& taken);

  std::span<Occupancy> jobs() { return jobs_; }
  const Assignment& assignment_of(const Occupancy& job) const { return *table_[job.assigned.front()]; }

  /// Null for a free core.
  Occupancy* owner_of(std::size_t core) const { return owners_[core]; }
  CoreList owned_by(const Occupancy& job) const;
  void claim(std::size_t core, Occupancy& job) { owners_[core] = &job; }

  /// How many of a core's CPUs a job's caller had. None of a core that is taken.
  std::size_t usable_cpus_of(const Occupancy& job, std::size_t core) const;
  /// The cores that a job may use: those where it was seen, and then the fastest.
  CoreList by_preference(const Occupancy& job) const;
  /// Whether a core is in a cluster that plans the job.
  bool is_its_kind(const Occupancy& job, std::size_t core) const;

 private:
  const Machine& machine_;
  std::span<const Cluster> clusters_;
  const CoreTable& table_;
  const std::vector<bool>& taken_;
  std::vector<Occupancy> jobs_;
  std::vector<Occupancy*> owners_;  // By core.
};

}  // namespace pdgov

#pragma once

#include "governor/process/counted_cgroup.h"
#include "governor/process/exit_watch.h"
#include "governor/process/holds.h"
#include "governor/process/strays.h"

// A job stays below its *home*, the cgroup that it came from, in a child with no controllers: its *cell*. So
// every limit, policy and account of the home covers it, and it can still be frozen and measured alone.
namespace pdgov {

std::string cell_name(JobId job);

/// What all held jobs share.
struct HoldContext {
  std::filesystem::path mount;
  HoldStore store;

  /// Nothing if it is gone, whatever now has its name.
  std::optional<Cgroup> home_of(const Hold& hold) const;
  /// Thaws a job and gives its threads their own settings. It stays in its cell, for the next daemon to find.
  /// False if it could not be thawed.
  bool set_free(JobId job, const Hold& hold) const;
  /// The same, and then it goes home. False if the cell could not be removed yet.
  bool send_home(JobId job, const Hold& hold) const;
};

/// A job that is paused, placed and weighed.
///
/// A process and its descendants are in the cell throughout, and that is the cgroup which is counted. A
/// service is counted by its home, where systemd starts each of its commands, and is moved to a cell only to
/// be paused.
class HeldCgroup : public CountedCgroup {
 public:
  /// `hold` has been saved. `root` is null for a service. It comes paused.
  HeldCgroup(CgroupJobs& jobs, const HoldContext& context, JobId job, Hold hold, Cgroup counted,
             std::unique_ptr<ExitWatch::Entry> root);

  std::optional<ProcessId> process() const override { return hold_.root; }
  void run_on(const std::vector<int>& cpus) override;
  void pause() override;
  double cpu_seconds() override;
  std::optional<double> stalled_seconds() override;
  std::optional<std::vector<RunningThread>> running_threads() override;
  Escape survey() override;
  void release(bool kill) override;

  void set_weight(double weight) override;
  void add_use(CpuTimes& times) override;
  void make_way() override { let_go(Escape::elsewhere); }

 private:
  /// Null if it has none.
  const Cgroup* cell() const;
  bool save();
  void impose(const ThreadSettings& settings);
  void gather_service();
  void free_strays();
  bool works_elsewhere();
  void let_go(Escape cause);
  void kill_all();

  const HoldContext& context_;
  Hold hold_;
  std::unique_ptr<ExitWatch::Entry> root_;
  std::optional<Cgroup> service_cell_;
  ThreadSettings settings_;
  ThreadSetter setter_;
  Strays strays_;
  double next_search_ = 0;    // For strays.
  double family_before_ = 0;  // The CPU time of the root's family, less the job's.
  std::optional<double> stalled_added_;
  bool paused_ = true;
  bool counted_in_pause_ = false;
  bool gives_way_ = false;
  Escape escape_ = Escape::none;
};

}  // namespace pdgov

#include "governor/process/watched_processes.h"

#include <fmt/core.h>
#include <sys/epoll.h>

#include <algorithm>
#include <system_error>

#include "governor/process/proc.h"

namespace pdgov {
namespace {

double family_cpu_seconds(pid_t pid) {
  constexpr std::size_t kMostProcesses = 1024;
  double seconds = 0;
  std::vector<pid_t> family{pid};
  for (std::size_t i = 0; i < family.size() && i < kMostProcesses; ++i) {
    seconds += read_proc_stat(family[i]).value_or(ProcStat{}).cpu_seconds;
    std::ranges::copy(children_of(family[i]), std::back_inserter(family));
  }
  return seconds;
}

}  // namespace

WatchedProcesses::WatchedProcesses() : exits_(epoll_create1(EPOLL_CLOEXEC)) {
  if (!exits_) throw std::system_error(errno, std::generic_category(), "epoll_create1");
}

bool WatchedProcesses::watch(JobId job, ProcessHandle process, double cpu_before) {
  epoll_event event{.events = EPOLLIN, .data = {.u64 = job}};
  if (epoll_ctl(exits_.get(), EPOLL_CTL_ADD, process.fd(), &event) != 0) return false;
  watched_.emplace(job, Watched{std::move(process), cpu_before});
  return true;
}

ProcessId WatchedProcesses::attach(JobId job, pid_t pid, uid_t owner) {
  ProcessHandle process = ProcessHandle::claim(pid, owner);
  const ProcessId id = process.id();
  for (const auto& [other, watched] : watched_) {
    if (watched.process.id().pid == pid && watched.process.id().start_ticks == id.start_ticks) {
      throw std::invalid_argument(fmt::format("pid {} is the process of job {} already", pid, other));
    }
  }
  if (!watch(job, std::move(process), governs() ? 0 : family_cpu_seconds(pid))) {
    throw std::system_error(errno, std::generic_category(), fmt::format("cannot watch pid {}", pid));
  }
  return id;
}

bool WatchedProcesses::adopt(JobId job, const ProcessId& process) {
  std::optional<ProcessHandle> found = ProcessHandle::find(process);
  return found && watch(job, std::move(*found), 0);
}

double WatchedProcesses::cpu_seconds(JobId job) {
  Watched& watched = watched_.at(job);
  const double seconds = family_cpu_seconds(watched.process.id().pid) - watched.cpu_before;
  if (watched.process.holds_pid()) watched.cpu_seconds = std::max(watched.cpu_seconds, seconds);
  return watched.cpu_seconds;
}

std::vector<JobId> WatchedProcesses::exited() {
  std::vector<JobId> jobs;
  if (watched_.empty()) return jobs;
  std::vector<epoll_event> events(watched_.size());
  const int count = epoll_wait(exits_.get(), events.data(), static_cast<int>(events.size()), 0);
  events.resize(static_cast<std::size_t>(std::max(count, 0)));
  std::ranges::transform(events, std::back_inserter(jobs),
                         [](const epoll_event& event) { return JobId{event.data.u64}; });
  return jobs;
}

void WatchedProcesses::release(JobId job, bool /*kill*/) {
  watched_.erase(job);
}

}  // namespace pdgov

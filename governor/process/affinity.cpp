#include "governor/process/affinity.h"

#include <sched.h>

#include <algorithm>
#include <array>
#include <iterator>

#include "governor/hardware/attributes.h"
#include "governor/hardware/machine.h"

namespace pdgov {
namespace {

constexpr std::size_t kMostCpus = 8192;  // As many as Linux allows.
using CpuSets = std::array<cpu_set_t, kMostCpus / CPU_SETSIZE>;

}  // namespace

std::vector<int> online_cpus() {
  return read_cpus(std::filesystem::path(kSysCpuDir) / "online");
}

std::vector<int> in_effect(const std::vector<int>& cpus, const std::vector<int>& online) {
  std::vector<int> both;
  std::ranges::set_intersection(cpus, online, std::back_inserter(both));
  return online.empty() ? cpus : both == online ? std::vector<int>() : both;
}

std::vector<int> affinity_of(pid_t thread, const std::vector<int>& online) {
  CpuSets mask{};
  if (sched_getaffinity(thread, sizeof mask, mask.data()) != 0) return {};
  std::vector<int> cpus;
  const auto count = static_cast<std::size_t>(CPU_COUNT_S(sizeof mask, mask.data()));
  for (std::size_t cpu = 0; cpus.size() < count; ++cpu) {
    if (CPU_ISSET_S(cpu, sizeof mask, mask.data())) cpus.push_back(static_cast<int>(cpu));
  }
  return in_effect(cpus, online);
}

void set_affinity(pid_t thread, const std::vector<int>& cpus) {
  CpuSets mask{};
  for (std::size_t cpu = 0; cpus.empty() && cpu < kMostCpus; ++cpu) CPU_SET_S(cpu, sizeof mask, mask.data());
  for (const int cpu : cpus) CPU_SET_S(static_cast<std::size_t>(cpu), sizeof mask, mask.data());
  sched_setaffinity(thread, sizeof mask, mask.data());
}

}  // namespace pdgov

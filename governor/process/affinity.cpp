#include "governor/process/affinity.h"

#include <sched.h>

#include <algorithm>
#include <array>

#include "governor/hardware/attributes.h"
#include "governor/hardware/machine.h"

namespace pdgov {
namespace {

constexpr std::size_t kMostCpus = 8192;  // As many as Linux allows.
using CpuSets = std::array<cpu_set_t, kMostCpus / CPU_SETSIZE>;

constexpr std::string_view kHexDigits = "0123456789abcdef";
constexpr std::size_t kCpusPerDigit = 4;

}  // namespace

std::vector<int> affinity_of(pid_t thread) {
  CpuSets mask{};
  if (sched_getaffinity(thread, sizeof mask, mask.data()) != 0) return {};
  std::vector<int> cpus;
  const auto count = static_cast<std::size_t>(CPU_COUNT_S(sizeof mask, mask.data()));
  for (std::size_t cpu = 0; cpus.size() < count; ++cpu) {
    if (CPU_ISSET_S(cpu, sizeof mask, mask.data())) cpus.push_back(static_cast<int>(cpu));
  }
  const std::vector<int> online = read_cpus(std::filesystem::path(kSysCpuDir) / "online");
  return !online.empty() && std::ranges::includes(cpus, online) ? std::vector<int>() : cpus;
}

void set_affinity(pid_t thread, const std::vector<int>& cpus) {
  CpuSets mask{};
  for (std::size_t cpu = 0; cpus.empty() && cpu < kMostCpus; ++cpu) CPU_SET_S(cpu, sizeof mask, mask.data());
  for (const int cpu : cpus) CPU_SET_S(static_cast<std::size_t>(cpu), sizeof mask, mask.data());
  sched_setaffinity(thread, sizeof mask, mask.data());
}

std::string format_mask(const std::vector<int>& cpus) {
  std::vector<std::size_t> digits;
  for (const int cpu : cpus) {
    const auto bit = static_cast<std::size_t>(cpu);
    digits.resize(bit / kCpusPerDigit + 1);
    digits.back() |= 1U << (bit % kCpusPerDigit);
  }
  std::string mask;
  for (const std::size_t digit : digits) mask += kHexDigits[digit];
  std::ranges::reverse(mask);
  return mask;
}

std::vector<int> parse_mask(std::string_view mask) {
  std::vector<int> cpus;
  for (std::size_t bit = 0; bit < kCpusPerDigit * mask.size(); ++bit) {
    const std::size_t digit = kHexDigits.find(mask[mask.size() - 1 - bit / kCpusPerDigit]);
    if (digit == std::string_view::npos) return {};
    if ((digit >> (bit % kCpusPerDigit) & 1U) != 0) cpus.push_back(static_cast<int>(bit));
  }
  return cpus;
}

}  // namespace pdgov

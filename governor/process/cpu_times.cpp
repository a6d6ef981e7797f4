#include "governor/process/cpu_times.h"

#include <unistd.h>

#include <cstdlib>

namespace pdgov {

// The kernel only samples user and system time at its ticks, but it measures idle time.
std::map<int, double> busy_seconds(const std::string& proc_stat, double now) {
  constexpr std::size_t kTaskFields = 3;   // user, nice, system
  constexpr std::size_t kOtherFields = 5;  // idle, iowait, irq, softirq, steal
  static const auto ticks_per_second = static_cast<double>(sysconf(_SC_CLK_TCK));
  constexpr std::string_view kLineStart = "\ncpu";
  std::map<int, double> busy;
  for (std::size_t at = proc_stat.find(kLineStart); at != std::string::npos;
       at = proc_stat.find(kLineStart, at + 1)) {
    char* rest = nullptr;
    const auto cpu = static_cast<int>(std::strtol(&proc_stat[at + kLineStart.size()], &rest, 10));
    unsigned long long other_ticks = 0;
    for (std::size_t field = 0; field < kTaskFields + kOtherFields; ++field) {
      const unsigned long long ticks = std::strtoull(rest, &rest, 10);
      if (field >= kTaskFields) other_ticks += ticks;
    }
    busy[cpu] = now - static_cast<double>(other_ticks) / ticks_per_second;
  }
  return busy;
}

}  // namespace pdgov

#include "governor/cli/client_age.h"

#include <cstdlib>
#include <ctime>
#include <string>

#include "governor/util/small_file.h"

namespace pdgov {
namespace {

double seconds_since_boot() {
  timespec time{};
  clock_gettime(CLOCK_BOOTTIME, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

/// The kernel dates a process by its fork, which may be long before its exec. So the time before `main` is
/// that for which it has run, or waited for a CPU.
double loading_time() {
  constexpr double kMostCpuTime = 0.5;  // More is that of a program which the process ran before.
  const std::string nanoseconds = read_small_file("/proc/self/schedstat").value_or("");
  char* rest = nullptr;
  const double ran = std::strtod(nanoseconds.c_str(), &rest) / 1e9;
  return ran > kMostCpuTime ? 0 : ran + std::strtod(rest, nullptr) / 1e9;
}

}  // namespace

ClientAge::ClientAge() : started_(seconds_since_boot() - loading_time()) {}

void ClientAge::restart() {
  started_ = seconds_since_boot();
}

double ClientAge::seconds() const {
  return seconds_since_boot() - started_;
}

}  // namespace pdgov

#include "governor/hardware/cpufreq/kernel.h"

#include <fcntl.h>
#include <gtest/gtest.h>

#include <cerrno>
#include <cstdarg>
#include <string_view>

#include "tests/support/cpu_tree.h"

namespace {
const pdgov::testing::CpuTree* redirect = nullptr;
}

// libcpupower has its folder compiled in, so this program's own `open` leads it to a made-up one.
extern "C" int open(const char* file, int oflag, ...) {
  va_list rest;
  va_start(rest, oflag);
  const mode_t mode = (oflag & O_CREAT) != 0 ? va_arg(rest, mode_t) : 0;
  va_end(rest);
  if (redirect == nullptr || !std::string_view(file).starts_with("/sys/devices/system/cpu")) {
    return openat(AT_FDCWD, file, oflag, mode);
  }
  const int truncate = (oflag & O_WRONLY) != 0 ? O_TRUNC : 0;
  return openat(AT_FDCWD, (redirect->root().path().string() + file).c_str(), oflag | truncate, mode);
}

namespace pdgov::testing {
namespace {

constexpr int kCpu = 8190;  // So that even without the redirection no real CPU is reached.

class Libcpupower : public ::testing::Test {
 protected:
  Libcpupower() { redirect = &tree; }
  ~Libcpupower() override { redirect = nullptr; }

  CpuTree tree{std::to_string(kCpu), table_driver() + Files{{"cpufreq/scaling_min_freq", "800000"},
                                                            {"cpufreq/scaling_max_freq", "1600000"},
                                                            {"cpufreq/scaling_cur_freq", "1234567"},
                                                            {"cpufreq/scaling_setspeed", "<unsupported>"}}};
  CpufreqKernel& kernel = running_kernel();
};

TEST_F(Libcpupower, AStaleErrnoFailsNoCall) {
  errno = ERANGE;
  EXPECT_EQ(kernel.state(kCpu), (PolicyState{"schedutil", {Khz{800000}, Khz{1600000}}}));
  errno = ERANGE;
  EXPECT_EQ(kernel.hardware_range(kCpu), (Range{Khz{800000}, Khz{2400000}}));
  errno = ERANGE;
  EXPECT_EQ(kernel.readings(kCpu), std::vector{Khz{1234567}});
  EXPECT_EQ(kernel.setspeed(kCpu), std::nullopt);
  errno = ERANGE;
  EXPECT_FALSE(kernel.set_speed(kCpu, Khz{1200000}));
  EXPECT_EQ(kernel.setspeed(kCpu), Khz{1200000});
}

TEST_F(Libcpupower, WritesLimitsAndAGovernorWithADigit) {
  EXPECT_FALSE(kernel.set_max(kCpu, Khz{2400000}));
  EXPECT_FALSE(kernel.set_min(kCpu, Khz{1200000}));
  EXPECT_FALSE(kernel.set_governor(kCpu, "ondemand2"));
  EXPECT_EQ(kernel.state(kCpu), (PolicyState{"ondemand2", {Khz{1200000}, Khz{2400000}}}));
}

TEST_F(Libcpupower, AFailedWriteKeepsItsRealCause) {
  EXPECT_EQ(kernel.set_max(kCpu + 1, Khz{800000}), std::errc::no_such_file_or_directory);
  EXPECT_EQ(kernel.state(kCpu + 1), std::nullopt);
}

}  // namespace
}  // namespace pdgov::testing

#pragma once

#include <filesystem>
#include <memory>

#include "governor/hardware/cpufreq/kernel.h"
#include "governor/hardware/frequencies.h"

namespace pdgov {

/// Whether any CPU has a cpufreq driver.
bool has_cpufreq(const std::filesystem::path& cpu_dir = kSysCpuDir);

/// Throws `Failure`, pointing to dry run, if none has.
void require_cpufreq(const std::filesystem::path& cpu_dir = kSysCpuDir);

/// Drives this machine through libcpupower. A policy's settings are saved in `runtime_dir` before they are
/// changed, and the destructor puts them back. Throws `Failure`, naming the fix, if there is no cpufreq or
/// no permission. The caller holds the `MachineLock`, and has called `restore_frequencies`.
std::unique_ptr<Frequencies> open_live_frequencies(const HardwareConfig& config,
                                                   const std::filesystem::path& runtime_dir,
                                                   CpufreqKernel& kernel = running_kernel(),
                                                   const std::filesystem::path& cpu_dir = kSysCpuDir);

/// Puts back what `runtime_dir` says is still changed. Returns false, logs why and keeps the saved state of
/// whatever could not be put back.
bool restore_frequencies(const std::filesystem::path& runtime_dir, CpufreqKernel& kernel = running_kernel());

}  // namespace pdgov

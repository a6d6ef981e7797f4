#include "governor/cli/diagnostics/calibrate.h"

#include <fmt/core.h>
#include <unistd.h>

#include <stdexcept>

#include "governor/cli/diagnostics/calibration.h"
#include "governor/cli/terminal/progress_bar.h"
#include "governor/hardware/cpufreq/live_frequencies.h"
#include "governor/util/failure.h"
#include "governor/util/lock.h"

namespace pdgov {
namespace {

constexpr double kShortestStep = 0.05;
constexpr double kLongestStep = 600;

Calibration calibrate_this_machine(const HardwareConfig& hardware, double step_seconds) {
  // Made first and so destroyed last: no signal ends the process before the settings are back.
  const InterruptibleLoad load;
  const auto frequencies = open_live_frequencies(hardware, kRuntimeDir);
  const auto meter = open_rapl(kPowercapDir);
  ProgressBar bar("calibrating");
  return calibrate(*frequencies, *meter, std::cref(load), step_seconds,
                   [&](double share) { bar.update(share); });
}

}  // namespace

int run_calibrate(const CalibrateCommand& command) {
  if (!(command.step_seconds >= kShortestStep && command.step_seconds <= kLongestStep)) {
    throw std::invalid_argument("the time for a step must be from 50ms to 10m");
  }
  HardwareConfig hardware = load_config(command.config).hardware;
  hardware.power.clear();  // An old table would hide the steps that it calls wasteful.
  require_cpufreq();
  if (geteuid() != 0)
    throw Failure(kNotPermitted, "calibration sets frequencies and reads RAPL; run it as root");

  const MachineLock lock(kRuntimeDir);
  restore_frequencies(kRuntimeDir);
  const Calibration calibration = calibrate_this_machine(hardware, command.step_seconds);
  fmt::print("{}", command.json ? calibration_json(calibration) : calibration_text(calibration));
  return restore_frequencies(kRuntimeDir) ? kSuccess : kFailed;
}

}  // namespace pdgov

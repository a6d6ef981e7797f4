#include "governor/cli/diagnostics/calibration.h"

#include <algorithm>
#include <utility>

#include "governor/hardware/cpu_notes.h"
#include "governor/util/failure.h"

namespace pdgov {
namespace {

/// Work per cycle varies this much between steps even on an honest driver, since memory does not slow down.
constexpr double kSpeedTolerance = 0.15;
/// The kernel's own work leaves a load at least this share of its CPUs.
constexpr double kQuietShare = 0.9;
/// The printed table could not tell a step that draws less than this beyond idle from idling.
constexpr double kLeastWatts = 1e-4;

class Calibrator {
 public:
  Calibrator(Frequencies& frequencies, EnergyMeter& meter, const Load& load, double step_seconds,
             const std::function<void(double)>& progress)
      : frequencies_(frequencies),
        machine_(frequencies.machine()),
        meter_(meter),
        load_(load),
        step_seconds_(step_seconds),
        progress_(progress) {
    for (const CoreKind& kind : machine_.kinds) spells_ += static_cast<double>(steps_of(kind).size());
  }

  Calibration run() {
    const auto idle_watts = spell({}, [] {}).watts;
    for (const CoreKind& kind : machine_.kinds) {
      MeasuredKind measured{cpus_of(machine_, kind)};
      for (const Step& step : steps_of(kind)) measured.steps.push_back(measure(kind, step));
      for (const std::size_t core : kind.cores) frequencies_.release(machine_.cores[core].clock);
      check_speeds(measured);
      tabulate(measured, idle_watts, static_cast<double>(kind.cores.size()));
      result_.kinds.push_back(std::move(measured));
    }
    const MeasuredStep top = result_.kinds.front().steps.back();
    for (MeasuredKind& kind : result_.kinds) {
      for (MeasuredStep& step : kind.steps) step.speed *= top.asked.speed / top.speed;
    }
    std::ranges::move(notes_.take(), std::back_inserter(result_.warnings));
    return result_;
  }

 private:
  struct Spell {
    Effort effort;
    std::optional<double> watts;
  };

  /// Those of its slowest clock, which all the others reach too.
  const std::vector<Step>& steps_of(const CoreKind& kind) const {
    const auto steps = [&](std::size_t core) -> const auto& {
      return machine_.clocks[machine_.cores[core].clock].steps;
    };
    return steps(std::ranges::min(kind.cores, {}, [&](std::size_t core) { return steps(core).back().khz; }));
  }

  Spell spell(const std::vector<int>& cpus, const std::function<void()>& midway) {
    const auto before = meter_.joules();
    bool halfway = false;
    const Effort effort = load_(cpus, step_seconds_, [&](double share) {
      meter_.joules();  // So that no wrap is missed.
      if (share >= 0.5 && !std::exchange(halfway, true)) midway();
      progress_((spells_done_ + share) / spells_);
    });
    const auto after = meter_.joules();
    ++spells_done_;
    return {effort, before && after ? std::optional((*after - *before) / effort.seconds) : std::nullopt};
  }

  MeasuredStep measure(const CoreKind& kind, const Step& step) {
    std::vector<int> cpus;
    for (const std::size_t core : kind.cores) {
      cpus.push_back(machine_.cores[core].cpus.front());
      frequencies_.pin(machine_.cores[core].clock, step);
    }
    MeasuredStep measured{step};
    const Spell busy = spell(cpus, [&] { measured.observed = frequencies_.observe(kind.cores.front()); });
    measured.speed = busy.effort.rate;
    if (busy.watts) measured.watts = *busy.watts / static_cast<double>(cpus.size());
    if (busy.effort.cpu_share < kQuietShare) {
      notes_.add(cpus, "other programs ran during the measurement; repeat it on a quiet machine");
    }
    Survey survey = frequencies_.survey();
    if (survey.machine_changed) {
      throw Failure(kFailed,
                    "a cap or a hotplug changed the machine during calibration; let it cool, and try again");
    }
    std::ranges::move(survey.notices, std::back_inserter(result_.warnings));
    return measured;
  }

  void check_speeds(const MeasuredKind& kind) {
    const auto per_khz = [](const MeasuredStep& step) { return step.speed / count(step.asked.khz); };
    const auto [least, most] = std::ranges::minmax(kind.steps, {}, per_khz);
    if (per_khz(most) > (1 + kSpeedTolerance) * per_khz(least)) {
      notes_.add(kind.cpus,
                 "speed does not follow the frequency asked; the firmware may ignore requests, or the top "
                 "step may be turbo. Try method: limits, or switch boost off");
    }
  }

  void tabulate(MeasuredKind& kind, std::optional<double> idle_watts, double cores) {
    PowerTable table{.idle_watts = idle_watts.value_or(0) / cores, .cpus = kind.cpus};
    for (const MeasuredStep& step : kind.steps) {
      if (!idle_watts || !step.watts) {
        notes_.add(kind.cpus,
                   "no RAPL counter could be read, so power is unmeasured; a table from another meter "
                   "can be given under power:");
        return;
      }
      if (*step.watts < table.idle_watts + kLeastWatts) {
        notes_.add(kind.cpus,
                   "a busy step drew no more than idling, so there is no table; use a quiet machine and "
                   "longer steps");
        return;
      }
      table.points.push_back({step.asked.khz, *step.watts});
    }
    if (table.points.size() > 1) kind.power = std::move(table);
  }

  Frequencies& frequencies_;
  const Machine machine_;
  EnergyMeter& meter_;
  const Load& load_;
  double step_seconds_;
  const std::function<void(double)>& progress_;
  double spells_ = 1;
  double spells_done_ = 0;
  CpuNotes notes_;
  Calibration result_;
};

}  // namespace

Calibration calibrate(Frequencies& frequencies, EnergyMeter& meter, const Load& load, double step_seconds,
                      const std::function<void(double)>& progress) {
  return Calibrator(frequencies, meter, load, step_seconds, progress).run();
}

}  // namespace pdgov

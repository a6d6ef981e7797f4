#include "governor/engine/progress.h"

#include <algorithm>
#include <utility>

#include "governor/engine/rounding.h"
#include "pdgov/slices.h"

namespace pdgov {
namespace {

/// A job keeps this many slices for the history's picture. From a quarter of that, a turn is one slice.
constexpr std::size_t kMostSlices = 256;

void remember(std::vector<Slice>& slices, const Slice& slice) {
  if (slice.end <= slice.start) return;
  const auto latest = std::ranges::find(slices.rbegin(), slices.rend(), slice.core, &Slice::core);
  if (latest != slices.rend() && slice.end > latest->start) {
    Slice& last = *latest;
    if (merge_if_alike(last, slice, kUnixTimeRounding)) return;
    if (slices.size() >= kMostSlices / 4 && continues(last, slice, kUnixTimeRounding))
      return merge(last, slice);
  }
  if (slices.size() < kMostSlices) slices.push_back(slice);
}

/// What a process makes of a turn is known only at the next reading. Until then it is taken to go on as it
/// lately has.
class ProcessProgress : public Progress {
 public:
  using Progress::Progress;

  Work done() const override { return account_.work + efficiency() * unread_.expected; }

  double efficiency() const override {
    constexpr double kAsGoodAsAll = 0.9;  // Noise near 1 is not worth a new plan.
    constexpr double kLeast = 0.25;       // A process that only sleeps must not ask for the whole machine.
    return recent_share_ > kAsGoodAsAll ? 1 : std::max(recent_share_, kLeast);
  }

  void add_stretch(const Stretch& stretch) override {
    unread_.one_core += stretch.one_core;
    unread_.expected += stretch.working * stretch.one_core.work;
    unread_.clocked += stretch.clocked * stretch.one_core.time;
    unread_.open += stretch.open * stretch.one_core.time;
  }

 protected:
  /// What its turns have offered since the last reading.
  struct Unread {
    Usage one_core;
    Work expected;
    Seconds clocked;  ///< These two are core time.
    Seconds open;
  };

  void observe(const Reading& reading, Seconds time, Seconds busy) {
    if (reading.threads) activity_.add_sample(*reading.threads);
    if (time > Seconds()) activity_.add_time(time, busy, reading.most_cores);
    if (reading.final_speed) activity_.flush(reading.most_cores);
    account_.read_at = reading.time;
  }

  /// What the unread turns offered on the cores that it wanted.
  Usage usable() const {
    const Seconds time = unread_.one_core.time;
    return time > Seconds() ? unread_.one_core.scaled(std::min(activity_.cores(), unread_.open / time))
                            : Usage();
  }

  /// Ends the turns that were unread, in which it got `work` done.
  void learn_efficiency(Work work) {
    // Several readings, so that one stall does not redo the plan.
    constexpr Seconds kMemory{2};
    // CPU time is counted in ticks, so a short turn can seem to yield more than it offered.
    constexpr double kMostShare = 1.25;
    const Work offered = usable().work;
    const Seconds time = std::exchange(unread_, {}).one_core.time;
    if (offered <= Work()) return;
    recent_share_ += time / (time + kMemory) * (std::min(work / offered, kMostShare) - recent_share_);
  }

  Unread unread_;

 private:
  double recent_share_ = 1;
};

class MeasuredProgress : public ProcessProgress {
 public:
  using ProcessProgress::ProcessProgress;

  Usage add_reading(const Reading& reading, const CorePower& power) override {
    const Seconds used = std::max(Seconds(), reading.cpu_time - account_.cpu_time);
    account_.cpu_time += used;
    const Seconds time = unread_.one_core.time;
    const Seconds busy = core_time(used, reading);
    const Seconds unclocked = time > Seconds() ? unclocked_time(busy, reading) : Seconds();
    const bool ran_as_asked = !reading.true_speed && time > Seconds();
    Usage usage = ran_as_asked ? unread_.one_core.scaled((busy - unclocked) / time)
                               : power.at(reading.true_speed.value_or(account_.last_speed), busy - unclocked);
    observe(reading, time, busy);
    // A core's own governor races.
    usage += power.at(Speed(1), unclocked);
    learn_efficiency(usage.work);
    account_.span += usage.work / activity_.cores();
    return book(usage);
  }

 private:
  /// CPU time is counted in ticks, and read a moment after the engine's own time. So it can seem to exceed
  /// the time that there was by this much a core, and the next reading makes up for it.
  static bool clearly_exceeds(Seconds used, Seconds core_time, Seconds time) {
    constexpr Seconds kReadingNoise{0.02};
    return used > core_time + (core_time / time) * kReadingNoise;
  }

  /// Two busy SMT siblings are one busy core. The kernel gives threads whole cores first, so only CPU time
  /// beyond the cores that were open is that of siblings.
  Seconds core_time(Seconds used, const Reading& reading) const {
    const Seconds time = unread_.one_core.time;
    if (time == Seconds()) return activity_.width() > 1 ? used / reading.cpus_per_core : used;
    return clearly_exceeds(used, unread_.open, time) ? unread_.open : used;
  }

  /// A thread that is found on another core went there halfway since the last reading, on average.
  Seconds unclocked_time(Seconds busy, const Reading& reading) const {
    const Seconds excess =
        clearly_exceeds(busy, unread_.clocked, unread_.one_core.time) ? busy - unread_.clocked : Seconds();
    return std::max(excess, reading.unclocked_share / 2 * busy);
  }
};

class ModelledProgress : public ProcessProgress {
 public:
  using ProcessProgress::ProcessProgress;

  Usage add_reading(const Reading& reading, const CorePower& power) override {
    const Seconds used = std::max(Seconds(), reading.cpu_time - account_.cpu_time);
    account_.cpu_time += used;
    observe(reading, reading.time - account_.read_at, used);
    // Untouched, it is taken to run at speed 1.
    const Work really_done = Speed(1) * account_.cpu_time;
    real_span_ += Speed(1) * used / activity_.cores();
    const Work unbooked = std::max(Work(), really_done - account_.work);
    const Usage offered = usable();
    const Work in_turns = std::min(unbooked, offered.work);
    Usage usage = in_turns > Work() ? offered.scaled(in_turns / offered.work) : Usage();
    if (const std::optional<Speed> speed = reading.final_speed) {
      usage += power.at(*speed, (unbooked - in_turns) / *speed);
    }
    learn_efficiency(in_turns);
    book(usage);
    if (really_done > Work()) account_.span = account_.work / really_done * real_span_;
    return usage;
  }

 private:
  Work real_span_ = account_.work > Work() ? account_.span / account_.work* Speed(1) * account_.cpu_time
                                           : Work();
};

}  // namespace

Usage& Usage::operator+=(const Usage& more) {
  return *this = {time + more.time, work + more.work, energy + more.energy, joules + more.joules};
}

Usage Usage::scaled(double share) const {
  return {share * time, share * work, share * energy, share * joules};
}

Usage CorePower::at(Speed speed, Seconds time) const {
  const double watts = clock == nullptr ? 0 : clock->watts(count(speed)).value_or(0);
  return {time, speed * time, count(time) * ledger.power(count(speed)), count(time) * watts};
}

void Progress::add_slice(Slice slice, double wall_offset) {
  account_.last_speed = Speed(slice.speed);
  slice.start += wall_offset;
  slice.end += wall_offset;
  remember(account_.slices, slice);
}

Usage Progress::book(const Usage& usage) {
  account_.work += usage.work;
  account_.energy += usage.energy;
  account_.joules += usage.joules;
  return usage;
}

std::unique_ptr<Progress> planned_progress(Account account, Activity activity) {
  return std::make_unique<Progress>(std::move(account), std::move(activity));
}

std::unique_ptr<Progress> measured_progress(Account account, Activity activity) {
  return std::make_unique<MeasuredProgress>(std::move(account), std::move(activity));
}

std::unique_ptr<Progress> modelled_progress(Account account, Activity activity) {
  return std::make_unique<ModelledProgress>(std::move(account), std::move(activity));
}

}  // namespace pdgov

#include "governor/engine/progress.h"

#include <algorithm>
#include <utility>

#include "governor/engine/rounding.h"
#include "governor/engine/wait_meter.h"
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

  bool is_asleep() const override { return waits_.is_asleep(); }

  void add_stretch(const Stretch& stretch) override {
    unread_.one_core += stretch.one_core;
    unread_.pinned += stretch.pinned;
    unread_.unhindered +=
        std::min(1.0, stretch.share * stretch.open / activity_.cores()) * stretch.one_core.time;
    unread_.expected += stretch.working * stretch.one_core.work;
    unread_.clocked += stretch.clocked * stretch.one_core.time;
    unread_.open += stretch.open * stretch.one_core.time;
  }

 protected:
  /// What its turns have offered since the last reading.
  struct Unread {
    Usage one_core;
    Usage pinned;
    Work expected;
    Seconds unhindered;
    Seconds clocked;  ///< These two are core time.
    Seconds open;
  };

  void observe(const Reading& reading, Seconds time, Seconds busy) {
    if (reading.threads) activity_.add_sample(*reading.threads);
    if (time > Seconds()) activity_.add_time(time, busy, reading.most_cores);
    if (reading.final_speed) activity_.flush(reading.most_cores);
    account_.read_at = reading.time;
  }

  /// In `time` it waited for `idle`, and did `span` along its critical path.
  void count_usual_time(const Reading& reading, Seconds time, Seconds idle, Work span, bool is_sampled) {
    if (reading.is_paced) return;
    account_.waited += idle;
    account_.usual_time += idle + span / reading.usual_speed.value_or(reading.own_speed);
    waits_.judge_sleep(reading, account_, time, idle, is_sampled);
  }

  /// What the unread turns offered on the cores that it wanted.
  Usage usable() const {
    const Seconds time = unread_.one_core.time;
    return time > Seconds() ? unread_.one_core.scaled(std::min(activity_.cores(), unread_.open / time))
                            : Usage();
  }

  /// Ends the turns that were unread, in which it got `work` done. The waits of a job with a usual speed are
  /// planned apart from its work.
  void learn_efficiency(const Reading& reading, Work work, Seconds idle) {
    // Several readings, so that one stall does not redo the plan.
    constexpr Seconds kMemory{2};
    // CPU time is counted in ticks, so a short turn can seem to yield more than it offered.
    constexpr double kMostShare = 1.25;
    const Usage turns = usable();
    const Seconds whole = std::exchange(unread_, {}).one_core.time;
    const Seconds time = reading.usual_speed ? whole - idle : whole;
    if (time <= Seconds() || turns.work <= Work()) return;
    const Work offered = time / whole * turns.work;
    recent_share_ += time / (time + kMemory) * (std::min(work / offered, kMostShare) - recent_share_);
  }

  Unread unread_;
  WaitMeter waits_;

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
    const bool ran_as_asked = !reading.true_speed && unread_.pinned.time > Seconds();
    Usage usage = ran_as_asked ? unread_.pinned.scaled((busy - unclocked) / unread_.pinned.time)
                               : power.at(reading.true_speed.value_or(account_.last_speed), busy - unclocked);
    Usage ungoverned = power.at(reading.own_speed, unclocked);
    ungoverned.chip.usual = ungoverned.chip.used;
    usage += ungoverned;
    account_.ungoverned += ungoverned;
    account_.ran += unread_.unhindered;
    observe(reading, time, busy);

    const auto [idle, stalled] = waits_.measure(reading, time, used, activity_.recent_cores().size());
    const Work span = usage.work / wanted_cores(reading, busy, stalled.value_or(time));
    account_.span += span;
    const Work on_offer = unspun_share(reading, stalled) * reading.placement_share * unread_.one_core.work;
    const Work proven =
        time > Seconds() && (on_offer < unread_.one_core.work) ? std::min(span, on_offer) : span;
    if (proven < span) account_.unproven += (1 - proven / span) * usage.work;
    count_usual_time(reading, time, idle, proven, reading.threads.has_value());
    learn_efficiency(reading, usage.work, idle);
    return book(usage);
  }

 private:
  /// The activity's figure lags a change of phase, which must not pass for progress.
  double wanted_cores(const Reading& reading, Seconds busy, Seconds stalled) const {
    constexpr double kClearlyStalled = 0.1;
    const Seconds time = unread_.one_core.time;
    if (time == Seconds()) return activity_.cores();
    const int threads = stalled > kClearlyStalled * time ? activity_.latest_threads() : 1;
    return std::max(activity_.cores(),
                    std::min<double>(reading.most_cores, std::max<double>(threads, busy / time)));
  }

  /// A team that lacks a CPU uses CPU time and gets nowhere. That is pdgov's doing only beside other jobs or
  /// while it gives way, and only if the machine has CPUs enough.
  double unspun_share(const Reading& reading, std::optional<Seconds> stalled) const {
    const Seconds time = unread_.one_core.time;
    const int team = activity_.team();
    if (team < 2 || team > reading.most_cpus || time == Seconds()) return 1;
    const bool crowded =
        stalled ? *stalled > time / 2 : reading.cpus_per_core * unread_.open < (team - 0.5) * time;
    if (crowded && !reading.is_alone) return 0;
    return reading.gives_way && stalled ? std::max(0.0, 1 - *stalled / time) : 1;
  }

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
    const double unpinned_share = 1 - unread_.pinned.time / unread_.one_core.time;
    return std::max(excess, std::max(reading.unclocked_share / 2, unpinned_share) * busy);
  }
};

class ModelledProgress : public ProcessProgress {
 public:
  using ProcessProgress::ProcessProgress;

  // Governed, it would still be computing.
  bool is_asleep() const override { return !has_backlog_ && ProcessProgress::is_asleep(); }

  Usage add_reading(const Reading& reading, const CorePower& power) override {
    const Seconds used = std::max(Seconds(), reading.cpu_time - account_.cpu_time);
    account_.cpu_time += used;
    const Seconds time = reading.time - account_.read_at;
    observe(reading, time, used);
    const Speed real_speed = reading.own_speed;
    const Work really_done = real_speed * account_.cpu_time;
    real_span_ += used / activity_.cores();
    account_.ran += time;
    account_.ungoverned += power.at(real_speed, used);
    const Work unbooked = std::max(Work(), really_done - account_.work);
    const Usage offered = usable();
    const Work in_turns = std::min(unbooked, offered.work);
    Usage usage = in_turns > Work() ? offered.scaled(in_turns / offered.work) : Usage();
    if (const std::optional<Speed> speed = reading.final_speed) {
      usage += power.at(*speed, (unbooked - in_turns) / *speed);
    }
    const Seconds idle = std::max(Seconds(), time - used);
    learn_efficiency(reading, in_turns, idle);
    book(usage);
    const Work span_before = account_.span;
    if (really_done > Work()) account_.span = account_.work / really_done * real_speed * real_span_;
    count_usual_time(reading, time, idle, account_.span - span_before, true);
    has_backlog_ = really_done - account_.work > work_rounding(really_done, reading.time);
    return usage;
  }

 private:
  bool has_backlog_ = false;
  Seconds real_span_ = account_.work > Work() ? account_.span / account_.work* account_.cpu_time : Seconds();
};

}  // namespace

Usage& Usage::operator+=(const Usage& more) {
  chip += more.chip;
  return *this = {time + more.time, work + more.work, energy + more.energy, joules + more.joules, chip};
}

Usage Usage::scaled(double share) const {
  return {share * time, share * work, share * energy, share * joules, chip.scaled(share)};
}

Usage CorePower::at(Speed speed, Seconds time) const {
  Usage usage{time, speed * time, count(time) * ledger.power(count(speed))};
  if (clock == nullptr) return usage;
  const double chip =
      clock->power ? count(time) * clock->chip_power(count(speed), busy_cores, ledger.alpha()) : usage.energy;
  if (clock->power_source == PowerSource::table) usage.joules = chip * clock->power_unit;
  usage.chip = {chip, count(usage.work) * usual_cost};
  return usage;
}

void Progress::add_paced_time(Seconds time, double pace) {
  account_.usual_time += pace * time;
  if (pace == 0) account_.waited += time;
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
  account_.chip += usage.chip;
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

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
  if (!slices.empty() && slice.end > slices.back().start) {
    Slice& last = slices.back();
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

  Work done() const override { return account_.work + efficiency() * unread_.work; }

  double efficiency() const override {
    constexpr double kAsGoodAsAll = 0.9;  // Noise near 1 is not worth a new plan.
    constexpr double kLeast = 0.25;       // A process that only sleeps must not ask for the whole machine.
    return recent_share_ > kAsGoodAsAll ? 1 : std::max(recent_share_, kLeast);
  }

 protected:
  Usage credit(const Usage& offered) override {
    unread_ += offered;
    return {};
  }

  /// Ends the turns that were unread, in which it got `work` done.
  void learn_efficiency(Work work) {
    // Several readings, so that one stall does not redo the plan.
    constexpr Seconds kMemory{2};
    // CPU time is counted in ticks, so a short turn can seem to yield more than it offered.
    constexpr double kMostShare = 1.25;
    const Usage offered = std::exchange(unread_, {});
    if (offered.work <= Work()) return;
    const double weight = offered.time / (offered.time + kMemory);
    recent_share_ += weight * (std::min(work / offered.work, kMostShare) - recent_share_);
  }

  Usage unread_;  // What its turns have offered since the last reading.

 private:
  double recent_share_ = 1;
};

class MeasuredProgress : public ProcessProgress {
 public:
  using ProcessProgress::ProcessProgress;

  Usage add_reading(const Reading& reading, const CorePower& power) override {
    const Seconds used = std::max(Seconds(), reading.cpu_time - account_.cpu_time);
    account_.cpu_time += used;
    const bool ran_as_asked = !reading.true_speed && unread_.time > Seconds();
    const Usage usage = ran_as_asked ? unread_.scaled(used / unread_.time)
                                     : power.at(reading.true_speed.value_or(account_.last_speed), used);
    learn_efficiency(usage.work);
    return book(usage);
  }
};

class ModelledProgress : public ProcessProgress {
 public:
  using ProcessProgress::ProcessProgress;

  Usage add_reading(const Reading& reading, const CorePower& power) override {
    account_.cpu_time = std::max(account_.cpu_time, reading.cpu_time);
    // Untouched, it is taken to run at speed 1.
    const Work unbooked = std::max(Work(), Speed(1) * account_.cpu_time - account_.work);
    const Work in_turns = std::min(unbooked, unread_.work);
    Usage usage = in_turns > Work() ? unread_.scaled(in_turns / unread_.work) : Usage();
    if (const std::optional<Speed> speed = reading.final_speed) {
      usage += power.at(*speed, (unbooked - in_turns) / *speed);
    }
    learn_efficiency(in_turns);
    return book(usage);
  }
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

Usage Progress::add_turn(const Slice& turn, const CorePower& power, double wall_offset) {
  account_.last_speed = Speed(turn.speed);
  Slice dated = turn;
  dated.start += wall_offset;
  dated.end += wall_offset;
  remember(account_.slices, dated);
  return book(credit(power.at(Speed(turn.speed), Seconds(turn.end - turn.start))));
}

Usage Progress::book(const Usage& usage) {
  account_.work += usage.work;
  account_.energy += usage.energy;
  account_.joules += usage.joules;
  return usage;
}

std::unique_ptr<Progress> planned_progress(Account account) {
  return std::make_unique<Progress>(std::move(account));
}

std::unique_ptr<Progress> measured_progress(Account account) {
  return std::make_unique<MeasuredProgress>(std::move(account));
}

std::unique_ptr<Progress> modelled_progress(Account account) {
  return std::make_unique<ModelledProgress>(std::move(account));
}

}  // namespace pdgov

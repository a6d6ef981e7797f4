#include "governor/engine/accounts.h"

namespace pdgov {
namespace {

/// A job keeps this many slices for the history's picture. From a quarter of that, a turn is one slice.
constexpr std::size_t kMostSlices = 256;

void remember(std::vector<Slice>& slices, const Slice& slice) {
  Slice* last = slices.empty() ? nullptr : &slices.back();
  const bool continues =
      last != nullptr && last->core == slice.core && std::abs(last->end - slice.start) < 1e-4;
  if (continues && (last->speed == slice.speed || slices.size() >= kMostSlices / 4) &&
      slice.end > last->start) {
    last->speed += (slice.speed - last->speed) * (slice.end - slice.start) / (slice.end - last->start);
    last->end = slice.end;
  } else if (slices.size() < kMostSlices && slice.end > slice.start) {
    slices.push_back(slice);
  }
}

}  // namespace

void Accounts::run(LiveJob& job, const Slice& slice, const ClockDomain& clock, double wall_offset) {
  const double seconds = slice.end - slice.start;
  job.unmeasured.seconds += seconds;
  job.unmeasured.work += seconds * slice.speed;
  job.unmeasured.energy += seconds * ledger_.power(slice.speed);
  job.unmeasured.joules += seconds * clock.watts(slice.speed).value_or(0);
  job.last_speed = slice.speed;
  Slice dated = slice;
  dated.start += wall_offset;
  dated.end += wall_offset;
  remember(job.record.slices, dated);
  if (!job.record.process) book(job, std::exchange(job.unmeasured, {}));
}

Usage Accounts::usage_at(double speed, double seconds, const LiveJob& job, const Machine& machine) const {
  const bool known = job.last_core < machine.cores.size();
  const double watts =
      known ? machine.clocks[machine.cores[job.last_core].clock].watts(speed).value_or(0) : 0;
  return {seconds, seconds * speed, seconds * ledger_.power(speed), seconds * watts};
}

void Accounts::book(LiveJob& job, const Usage& usage, double share) {
  job.record.work_done += share * usage.work;
  job.record.energy += share * usage.energy;
  job.record.joules += share * usage.joules;
  ledger_.book(job.last_core, share * usage.energy);
  work_ += share * usage.work;
  joules_ += share * usage.joules;
}

void Accounts::learn_share(LiveJob& job, double work) {
  constexpr double kMemorySeconds = 2;
  const Usage expected = std::exchange(job.unmeasured, {});
  if (expected.work <= 0) return;
  const double weight = expected.seconds / (expected.seconds + kMemorySeconds);
  job.recent_share += weight * (std::min(work / expected.work, 1.25) - job.recent_share);
}

void Accounts::measure(LiveJob& job, double cpu_seconds, std::optional<double> stray_speed,
                       const Machine& machine) {
  const double used = std::max(0.0, cpu_seconds - job.record.cpu_seconds);
  const double before = job.record.work_done;
  job.record.cpu_seconds += used;
  if (stray_speed || job.unmeasured.seconds == 0) {
    book(job, usage_at(stray_speed.value_or(job.last_speed), used, job, machine));
  } else {
    book(job, job.unmeasured, used / job.unmeasured.seconds);
  }
  learn_share(job, job.record.work_done - before);
}

void Accounts::model(LiveJob& job, double cpu_seconds, std::optional<double> rest_speed,
                     const Machine& machine) {
  job.record.cpu_seconds = std::max(job.record.cpu_seconds, cpu_seconds);
  const double unbooked = std::max(0.0, job.record.cpu_seconds - job.record.work_done);
  const double work = std::min(unbooked, job.unmeasured.work);
  if (work > 0) book(job, job.unmeasured, work / job.unmeasured.work);
  if (rest_speed) book(job, usage_at(*rest_speed, (unbooked - work) / *rest_speed, job, machine));
  learn_share(job, work);
}

}  // namespace pdgov

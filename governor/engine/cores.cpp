#include "governor/engine/cores.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pdgov {
namespace {

/// A job catches up within its turn if that takes at most this much more speed. A greater lag is spread out.
constexpr double kCatchUp = 0.1;
/// An observed frequency strays if it is this far from the one asked, that long after it was set.
constexpr double kStray = 0.1;
constexpr double kSettleSeconds = 0.05;

}  // namespace

Cores::Cores(const Machine& machine, const Options& options)
    : machine_(&machine), options_(options), seats_(machine.cores.size()), dials_(machine.clocks.size()) {}

double Cores::held_until(const Seat& seat) const {
  const bool held = seat.job->record.process || options_.hold_reservations;
  return held ? seat.since + options_.shortest_slice : seat.since;
}

void Cores::vacate(LiveJob& job) {
  if (job.seated) seats_[job.last_core].job = nullptr;
  job.seated = false;
}

void Cores::end_turn(Cluster& cluster, Seat& seat) {
  cluster.replan_if_behind(*seat.job);
  vacate(*seat.job);
}

Cores::Seat* Cores::find_seat(Cluster& cluster, const LiveJob& job, double now) {
  if (job.record.work_done > 0 && job.last_core < seats_.size() && seats_[job.last_core].job == nullptr &&
      std::ranges::binary_search(cluster.kind().cores, job.last_core)) {
    return &seats_[job.last_core];
  }
  Seat* soonest = nullptr;
  for (const std::size_t core : cluster.kind().cores) {
    Seat& seat = seats_[core];
    if (seat.job == nullptr) return &seat;
    if (seat.overstaying && (soonest == nullptr || seat.since < soonest->since)) soonest = &seat;
  }
  const double wait = held_until(*soonest) - now;
  const double laxity = job.record.deadline - now - job.wanted() / cluster.kind().top_speed;
  if (wait < laxity / 4) {
    cluster.replan_by(now + wait);
    return nullptr;
  }
  end_turn(cluster, *soonest);
  return soonest;
}

void Cores::seat(Cluster& cluster, double now) {
  for (const std::size_t core : cluster.kind().cores) seats_[core].overstaying = true;
  std::vector<std::pair<LiveJob*, Slice>> arriving;
  for (int lane = 0; lane < cluster.scheduler().model().cores; ++lane) {
    const std::optional<Slice> turn = cluster.scheduler().running(lane);
    LiveJob* job = turn ? cluster.find(turn->job) : nullptr;
    if (job == nullptr) continue;
    if (cluster.lag(*job) > kCatchUp * turn->speed * (turn->end - now) + job->dust(now))
      cluster.replan_by(now);
    if (job->seated) {
      seats_[job->last_core].turn = *turn;
      seats_[job->last_core].overstaying = false;
    } else {
      arriving.emplace_back(job, *turn);
    }
  }
  for (const std::size_t core : cluster.kind().cores) {
    Seat& seat = seats_[core];
    if (seat.job != nullptr && seat.overstaying && held_until(seat) <= now) end_turn(cluster, seat);
  }
  for (const auto& [job, turn] : arriving) {
    Seat* seat = find_seat(cluster, *job, now);
    if (seat == nullptr) continue;
    *seat = {job, now, turn, false, seat->placed, seat->stray};
    job->seated = true;
    job->last_core = static_cast<std::size_t>(seat - seats_.data());
  }
}

// The speed that ends the turn level with the plan, as the faster of two steps first and then the slower.
// A job is thus never behind in mid-turn, whatever arrives.
Cores::Wish Cores::wish(const Cluster& cluster, std::size_t core, double now) const {
  const Seat& seat = seats_[core];
  const LiveJob& job = *seat.job;
  const ClockDomain& clock = machine_->clocks[machine_->cores[core].clock];
  const double top = cluster.kind().top_speed;
  const double end = seat.overstaying ? held_until(seat) : seat.turn.end;
  const double time_left = std::max(0.0, job.record.deadline - job.hedge / 2 - now);
  const bool falling_behind = job.owed() / job.efficiency() > top * time_left + job.dust(now);
  if (clock.turbo && job.record.process && falling_behind) {
    return {*clock.turbo, end};
  }
  double speed = job.learning() ? top : seat.turn.speed;
  if (const double lag = cluster.lag(job);
      !job.learning() && !seat.overstaying && std::abs(lag) > job.dust(now)) {
    const bool continuous = clock.steps.empty();
    speed = std::max(speed + lag / (end - now), continuous ? speed / 2 : 0);
  }
  const Mix mix = clock.mix(speed);
  const double switch_at = now + mix.high_share * (end - now);
  if (mix.high_share >= 1) return {mix.high, end};
  if ((switch_at - now) * (mix.high.speed - mix.low.speed) <= job.dust(now) / 2) return {mix.low, end};
  return {mix.high, switch_at};
}

double Cores::pace(std::span<const Cluster> clusters, double now) {
  double next = kUnbounded;
  std::vector<std::optional<Step>> fastest(dials_.size());
  for (std::size_t core = 0; core < seats_.size(); ++core) {
    if (seats_[core].job == nullptr) continue;
    const auto [step, until] = wish(clusters[seats_[core].job->kind], core, now);
    std::optional<Step>& shared = fastest[machine_->cores[core].clock];
    if (!shared || step.speed > shared->speed) shared = step;
    next = std::min(next, until);
  }
  for (std::size_t clock = 0; clock < dials_.size(); ++clock) {
    Dial& dial = dials_[clock];
    if (fastest[clock] == dial.step) continue;
    const double may_fall_at = dial.changed_at + machine_->clocks[clock].dwell;
    const bool falls = dial.step && (!fastest[clock] || fastest[clock]->speed < dial.step->speed);
    if (falls && now < may_fall_at) {
      next = std::min(next, may_fall_at);
    } else {
      dial.step = fastest[clock];
      dial.changed_at = now;
    }
  }
  for (std::size_t core = 0; core < seats_.size(); ++core) {
    const LiveJob* job = seats_[core].job;
    if (job != nullptr) next = std::min(next, now + job->wanted() / step_of(core)->speed);
  }
  return next;
}

bool Cores::check_frequency(std::size_t core, std::optional<Khz> observed, double now) {
  const Dial& dial = dials_[machine_->cores[core].clock];
  if (!observed || !dial.applied || now - dial.applied_at < kSettleSeconds) return false;
  const double asked = count(dial.applied->khz);
  if (asked == 0) return false;
  const bool turbo = dial.applied == machine_->clocks[machine_->cores[core].clock].turbo;
  const bool strays = turbo || std::abs(count(*observed) - asked) > kStray * asked;
  const bool known = std::exchange(seats_[core].stray, strays ? observed : std::nullopt).has_value();
  return strays && !known && !turbo;
}

void Cores::apply_frequencies(const World& world, double now) {
  for (std::size_t clock = 0; clock < dials_.size(); ++clock) {
    Dial& dial = dials_[clock];
    if (dial.applied == dial.step) continue;
    if (dial.step) {
      world.frequencies->pin(clock, *dial.step);
    } else {
      world.frequencies->release(clock);
    }
    if (dial.applied && dial.applied == machine_->clocks[clock].turbo) {
      for (std::size_t core = 0; core < seats_.size(); ++core) {
        if (machine_->cores[core].clock == clock) seats_[core].stray.reset();
      }
    }
    dial.applied = dial.step;
    dial.applied_at = now;
    world.observer->on_frequency(clock, dial.step);
  }
}

std::optional<JobId> Cores::exchange_placed(std::size_t core) {
  Seat& seat = seats_[core];
  return std::exchange(seat.placed, seat.job == nullptr ? std::nullopt : std::optional(seat.job->record.id));
}

}  // namespace pdgov

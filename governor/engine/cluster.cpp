#include "governor/engine/cluster.h"

#include <algorithm>
#include <utility>

#include "governor/hardware/attributes.h"
#include "pdgov/price.h"

namespace pdgov {
namespace {

/// A new plan takes about 2 microseconds a job, in which no client is served. Up to this many jobs, that is
/// too short to matter.
constexpr std::size_t kSmallPlan = 256;
/// For each job of a larger plan, new plans are this far apart: they take a tenth of the time at most.
constexpr Seconds kReplanGapPerJob{20e-6};
/// And one that can only save energy waits this long: they then hold up under one request in a hundred.
constexpr Seconds kLazyReplanDelayPerJob{500e-6};

}  // namespace

Cluster::Cluster(const Machine& machine, const CoreKind& kind, const Config& config, Seconds now)
    : kind_(kind),
      cpus_(format_cpus(cpus_of(machine, kind))),
      margin_(config.margin),
      overrun_reserve_(config.overrun_reserve),
      scheduler_({static_cast<int>(kind.cores.size()), config.alpha, config.delta, kind.top_speed},
                 {config.policy}, count(now)) {}

bool Cluster::is_large() const {
  return jobs_.size() > kSmallPlan;
}

const PlannedJob* Cluster::find(JobId id) const {
  const auto job = jobs_.find(id);
  return job == jobs_.end() ? nullptr : &job->second;
}

Seconds Cluster::full_headroom(Work work) const {
  return margin_ + overrun_reserve_ * work / top_speed();
}

Seconds Cluster::headroom_for(Work work, Seconds deadline) const {
  const Seconds slack = deadline - now() - work / top_speed();
  return std::clamp(slack / 2, Seconds(), full_headroom(work));
}

bool Cluster::exceeds_window(const JobOffer& offer) const {
  return offer.work - work_rounding(offer.work, offer.deadline) > top_speed() * (offer.deadline - now());
}

Quote Cluster::quote(const JobOffer& offer, Search search) const {
  const Offer bare{count(offer.work), count(offer.deadline), offer.value};
  Quote quote{.ruling = {.offer = bare}, .room_from = now() + offer.work / top_speed()};
  if (is_large() && exceeds_window(offer)) {
    const Speed density = offer.work / (offer.deadline - now());
    quote.ruling.decision = decide(scheduler_.model(), bare.work, bare.value, count(density));
    quote.room_from = deadline_with_room_in_pool(offer.work);
    return quote;
  }

  if (offer.has_process) quote.headroom = headroom_for(offer.work, offer.deadline);
  quote.ruling = scheduler_.rule({bare.work, count(offer.deadline - quote.headroom), bare.value});
  // The policy cannot tell the offer from a job that it replaces, and would count that work twice.
  const bool replaces_ours = offer.replaces && jobs_.contains(*offer.replaces);
  if (!replaces_ours && (quote.decision().verdict != Verdict::capacity || search == Search::step))
    return quote;

  auto [jobs, capacity] = allocator().guaranteed(offer.replaces);
  Ruling refusal{.offer = bare, .decision = quote.decision()};
  refusal.decision.verdict = Verdict::capacity;
  quote.ruling = scheduler_.rescue(std::move(refusal), std::move(jobs), capacity);
  quote.rescued = quote.ruling.spreads_afresh();
  if (quote.ruling.fits_from) quote.room_from = Seconds(*quote.ruling.fits_from);
  return quote;
}

// The pool only slows down, so the last interval that is read has the least room of all that follow.
Seconds Cluster::deadline_with_room_in_pool(Work work) const {
  Seconds time = now();
  Speed room = top_speed();
  const std::vector<Interval> intervals = scheduler_.plan().intervals(kUnbounded, kSmallPlan);
  for (const Interval& interval : intervals) {
    room = std::clamp(interval.pool_cores * (top_speed() - Speed(interval.pool_speed)), Speed(), top_speed());
    const Work in_interval = room * Seconds(interval.end - interval.start);
    if (in_interval >= work) return time + work / room;
    work -= in_interval;
    time = Seconds(interval.end);
  }
  if (intervals.size() < kSmallPlan) return time + work / top_speed();
  return std::min(time + work / room, Seconds(scheduler_.plan().end()) + work / top_speed());
}

void Cluster::admit(PlannedJob job, Quote quote) {
  job.headroom = quote.headroom;
  job.unplanned = Work();
  jobs_.insert_or_assign(job.id(), job);
  scheduler_.carry_out(job.id(), std::move(quote.ruling));
  // The rescue left every job without headroom.
  if (quote.rescued) replan_by(now());
}

void Cluster::admit_unpromised(PlannedJob job) {
  jobs_.insert_or_assign(job.id(), job);
  if (job.job->has_process() && job.demand() == Work()) extend(job.id());
  replan_by(now());
}

void Cluster::take_over(std::span<const Resident> residents) {
  std::vector<Pending> promises;
  for (const auto& [planned, promised] : residents) {
    PlannedJob job = planned;
    const Work left = job.job->estimate_left();
    if (job.job->has_process() && left > Work()) job.headroom = headroom_for(left, job.deadline());
    admit_unpromised(job);
    if (promised > Work()) promises.push_back({job.id(), count(promised), count(job.deadline())});
  }
  scheduler_.respread(promises);
  replan();
}

void Cluster::remove(JobId id) {
  const Work rounding = jobs_.extract(id).mapped().rounding(now());
  if (Work(scheduler_.remaining(id)) <= rounding && !crowded_) return;
  replan_by(is_large() ? now() + static_cast<double>(jobs_.size()) * kLazyReplanDelayPerJob : now());
}

// Each extension is a share of what is done, so that a long overrun needs few new plans.
void Cluster::extend(JobId id) {
  constexpr double kLeastShare = 0.25;
  constexpr Work kLeastExtension{0.05};
  constexpr Work kFirstBudget{1};
  PlannedJob& job = jobs_.at(id);
  const Work done = job.job->progress().done();
  const bool first_run = job.job->is_first_run();
  const Work more = first_run ? std::max(done, kFirstBudget)
                              : std::max(std::max(overrun_reserve_, kLeastShare) * done, kLeastExtension);
  job.budget = done + more;
  job.headroom = first_run ? job.deadline() - now() : full_headroom(more);
  replan_by(now());
}

Work Cluster::lag(const PlannedJob& job) const {
  return job.demand() - job.unplanned - Work(scheduler_.remaining(job.id()));
}

Work Cluster::promised(const PlannedJob& job) const {
  return std::min(job.job->estimate_left(), Work(scheduler_.remaining(job.id())));
}

Seconds Cluster::spare_time(const PlannedJob& job) const {
  return job.deadline() - now() - job.job->estimate_left() / top_speed();
}

void Cluster::replan_by(Seconds time) {
  const Seconds pause = is_large() ? static_cast<double>(jobs_.size()) * kReplanGapPerJob : Seconds();
  replan_at_ = std::min(replan_at_, std::max(time, replanned_at_ + pause));
}

void Cluster::replan_if_behind(const PlannedJob& job) {
  constexpr double kHeadroomToSpend = 0.1;  // The rest is for the turns to come, and for a low estimate.
  const bool turns_left = scheduler_.remaining(job.id()) > 0;
  const Speed speed = job.job->progress().account().last_speed;
  const Work tolerable = turns_left ? speed * (kHeadroomToSpend * job.headroom) : Work();
  if (lag(job) > tolerable + job.rounding(now())) replan_by(now());
}

void Cluster::replan_if_crowded() {
  if (crowded_) replan_by(now());
}

bool Cluster::replan_if_due() {
  if (replan_at_ > now() && !(jobs_.empty() && replan_at_ != kNever)) return false;
  replan();
  return true;
}

void Cluster::replan() {
  scheduler_.respread(allocator().for_plan());
  crowded_ = false;
  for (auto& [id, job] : jobs_) {
    job.unplanned = std::max(Work(), job.demand() - Work(scheduler_.remaining(id)));
    crowded_ = crowded_ || job.unplanned > job.rounding(now());
  }
  replanned_at_ = now();
  replan_at_ = kNever;
}

}  // namespace pdgov

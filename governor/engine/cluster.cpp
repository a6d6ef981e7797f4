#include "governor/engine/cluster.h"

#include <algorithm>
#include <utility>

namespace pdgov {
namespace {

/// A plan of more jobs than this waits `kPausePerJob` for each of them before it is redone.
constexpr std::size_t kSmallPlan = 256;
constexpr double kPausePerJob = 20e-6;
/// The most jobs that one plan hands spare room to, each at the cost of a capacity test.
constexpr std::size_t kMostGrants = 64;

}  // namespace

Cluster::Cluster(CoreKind kind, const Config& config, double now)
    : kind_(std::move(kind)),
      margin_(config.margin),
      overrun_reserve_(config.overrun_reserve),
      scheduler_({static_cast<int>(kind_.cores.size()), config.alpha, config.delta, kind_.top_speed},
                 {config.policy}, now) {}

double Cluster::full_hedge(double work) const {
  return margin_ + overrun_reserve_ * work / kind_.top_speed;
}

double Cluster::hedge_for(const Offer& offer) const {
  const double slack = offer.deadline - now() - offer.work / kind_.top_speed;
  return std::clamp(slack / 2, 0.0, full_hedge(offer.work));
}

bool Cluster::within_reserve(const LiveJob& job) const {
  return job.done() < (1 + overrun_reserve_) * job.record.work;
}

void Cluster::hedge(LiveJob& job) {
  job.hedge = hedge_for({job.owed(), job.record.deadline});
  replan_by(now());
}

Cluster::Quote Cluster::quote(const Offer& offer, bool process, bool rescue) const {
  Quote quote{.hedge = process ? hedge_for(offer) : 0, .fits_from = now() + offer.work / kind_.top_speed};
  quote.decision = scheduler_.quote({offer.work, offer.deadline - quote.hedge, offer.value});
  if (quote.decision.verdict != Verdict::capacity || !rescue) return quote;

  std::vector<Pending> jobs = demand(Claim::owed, 0);
  Capacity room = capacity(jobs);
  if (!room.fits()) room = capacity(jobs = demand(Claim::promised, 0));
  if (room.room(offer.deadline) < offer.work - std::min(grain_of(offer.deadline), 1e-6 * offer.work)) {
    quote.fits_from = room.earliest_deadline(offer.work);
    return quote;
  }
  quote.decision = scheduler_.quote_among(std::move(jobs), offer);
  quote.rescued = true;
  return quote;
}

void Cluster::admit(LiveJob& job, const Quote& quote) {
  jobs_[job.record.id] = &job;
  job.hedge = quote.hedge;
  job.shortfall = 0;
  const Offer offer{job.owed(), job.record.deadline - job.hedge};
  if (!quote.rescued && scheduler_.submit(job.record.id, offer).accepted()) return;
  newcomer_ = &job;
  replan();
  newcomer_ = nullptr;
}

void Cluster::admit_unpromised(LiveJob& job) {
  jobs_[job.record.id] = &job;
  if (job.record.process && job.wanted() == 0) extend(job);
  replan_by(now());
}

void Cluster::remove(const LiveJob& job) {
  jobs_.erase(job.record.id);
  if (scheduler_.remaining(job.record.id) > job.dust(now()) || crowded_) replan_by(now());
}

void Cluster::extend(LiveJob& job) {
  constexpr double kLeastExtension = 0.05;
  const double share = std::max(overrun_reserve_, 0.25);
  const double more =
      job.learning() ? std::max(job.done(), 1.0) : std::max(share * job.done(), kLeastExtension);
  job.budget = job.done() + more;
  job.hedge = job.learning() ? job.record.deadline - now() : full_hedge(more);
  replan_by(now());
}

double Cluster::lag(const LiveJob& job) const {
  return job.wanted() - job.shortfall - scheduler_.remaining(job.record.id);
}

LiveJob* Cluster::find(JobId id) const {
  const auto job = jobs_.find(id);
  return job == jobs_.end() ? nullptr : job->second;
}

void Cluster::replan_by(double time) {
  const double pause = jobs_.size() > kSmallPlan ? kPausePerJob * static_cast<double>(jobs_.size()) : 0;
  replan_at_ = std::min(replan_at_, std::max(time, replanned_at_ + pause));
}

void Cluster::replan_if_behind(const LiveJob& job) {
  const bool turns_left = scheduler_.remaining(job.record.id) > 0;
  const double tolerable = turns_left ? job.hedge / 10 * job.last_speed : 0;
  if (lag(job) > tolerable + job.dust(now())) replan_by(now());
}

bool Cluster::replan_if_due() {
  if (replan_at_ > now() && !(jobs_.empty() && replan_at_ != kUnbounded)) return false;
  replan();
  return true;
}

double Cluster::aim(const LiveJob& job, double work, double hedge_share) const {
  const double soonest = now() + work / kind_.top_speed + grain_of(now());
  return std::min(job.record.deadline, std::max(job.record.deadline - hedge_share * job.hedge, soonest));
}

std::vector<Pending> Cluster::demand(Claim claim, double hedge_share) const {
  std::vector<Pending> jobs;
  jobs.reserve(jobs_.size() + 1);
  for (const auto& [id, job] : jobs_) {
    const double most = (job->record.deadline - now()) * kind_.top_speed;
    double work = claim == Claim::wanted ? job->wanted() : job->owed();
    if (job != newcomer_ && (claim == Claim::promised || (claim == Claim::owed && work > most))) {
      work = std::min(work, scheduler_.remaining(id));
    }
    work = std::min(work, most);
    if (work > 0) jobs.push_back({id, work, aim(*job, work, hedge_share)});
  }
  return jobs;
}

Capacity Cluster::capacity(const std::vector<Pending>& jobs) const {
  return {jobs, scheduler_.model().cores, kind_.top_speed, now()};
}

// Hedges shrink before any job is left short of its estimate.
std::vector<Pending> Cluster::firm_demand() const {
  std::vector<Pending> jobs;
  for (const Claim claim : {Claim::owed, Claim::promised}) {
    for (const double hedge_share : {1.0, 0.5, 0.25, 0.0}) {
      jobs = demand(claim, hedge_share);
      if (capacity(jobs).fits()) return jobs;
    }
  }
  return jobs;
}

// Jobs that are behind come before jobs that are past their estimate, and neither moves another job's aim.
void Cluster::grant_spare_room(std::vector<Pending>& jobs) const {
  std::unordered_map<JobId, double> granted;
  for (const Pending& job : jobs) granted[job.job] = job.work;
  std::vector<const LiveJob*> wanting;
  for (const auto& [id, job] : jobs_) {
    if (job->wanted() > granted[id] + job->dust(now()) && job->record.deadline > now())
      wanting.push_back(job);
  }
  std::ranges::sort(wanting, {}, [](const LiveJob* job) {
    return std::tuple(job->owed() == 0, job->record.deadline, job->record.id);
  });
  wanting.resize(std::min(wanting.size(), kMostGrants));
  for (const LiveJob* job : wanting) {
    std::erase_if(jobs, [&](const Pending& other) { return other.job == job->record.id; });
    const Capacity others = capacity(jobs);
    const double deadline = std::clamp(others.earliest_deadline(job->wanted()), aim(*job, job->wanted(), 1),
                                       job->record.deadline);
    const double work = std::min(job->wanted(), others.room(deadline));
    if (work > 1e-6 * job->wanted()) jobs.push_back({job->record.id, work, deadline});
  }
}

void Cluster::replan() {
  std::vector<Pending> jobs = demand(Claim::wanted, 1);
  bool fits = capacity(jobs).fits();
  // An overrun that is still within the reserve is a known need, and may have half of the others' hedges.
  if (!fits && std::ranges::all_of(jobs_, [&](const auto& entry) { return within_reserve(*entry.second); })) {
    jobs = demand(Claim::wanted, 0.5);
    fits = capacity(jobs).fits();
  }
  if (!fits) {
    jobs = firm_demand();
    grant_spare_room(jobs);
  }
  scheduler_.respread(jobs);
  crowded_ = false;
  for (const auto& [id, job] : jobs_) {
    job->shortfall = std::max(0.0, job->wanted() - scheduler_.remaining(id));
    crowded_ = crowded_ || job->shortfall > job->dust(now());
  }
  replanned_at_ = now();
  replan_at_ = kUnbounded;
}

}  // namespace pdgov

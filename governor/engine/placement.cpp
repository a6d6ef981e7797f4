#include "governor/engine/placement.h"

#include <algorithm>
#include <tuple>

namespace pdgov {
namespace {

/// Energy per unit of work rises with the speed really run. Between equal speeds the slower kind is used,
/// which keeps fast cores free, unless that leaves the job too little speed in hand to recover from a delay.
auto rank(const Cluster& cluster, const Cluster::Quote& quote) {
  constexpr double kComfortable = 0.7;
  const CoreKind& kind = cluster.kind();
  const double speed = quote.decision.needed_speed;
  const bool tight = speed > kComfortable * kind.top_speed;
  const double cost = quote.decision.verdict == Verdict::capacity ? quote.fits_from
                      : quote.decision.accepted()                 ? std::max(speed, kind.floor_speed)
                                                                  : quote.decision.min_value;
  return std::tuple(quote.decision.verdict, cost, tight ? 2 - kind.top_speed : kind.top_speed - 1);
}

std::vector<LiveJob*> place_in_order(std::vector<Cluster>& clusters, const std::vector<LiveJob*>& jobs) {
  // Each rescue reads every job. This many job readings take a second or two.
  std::ptrdiff_t readings_left = 3'000'000;
  std::vector<LiveJob*> left_out;
  for (LiveJob* job : jobs) {
    const double now = clusters[0].scheduler().now();
    if (job->owed() == 0 || job->owed() > (job->record.deadline - now) * clusters[0].kind().top_speed) {
      job->kind = 0;
      clusters[0].admit_unpromised(*job);
      continue;
    }
    const Offer offer{job->owed(), job->record.deadline};
    const Placement placement = place(clusters, offer, job->record.process.has_value(), readings_left > 0);
    if (!placement.accepted() || placement.quote.rescued) readings_left -= std::ssize(jobs);
    if (placement.accepted()) {
      job->kind = placement.kind;
      clusters[job->kind].admit(*job, placement.quote);
    } else {
      left_out.push_back(job);
    }
  }
  return left_out;
}

}  // namespace

Placement place(std::span<const Cluster> clusters, const Offer& offer, bool process, bool rescue) {
  Placement best{0, {.decision = {Verdict::capacity, 0, kUnbounded, kUnbounded}, .fits_from = kUnbounded}};
  for (std::size_t kind = 0; kind < clusters.size(); ++kind) {
    const Cluster::Quote quote = clusters[kind].quote(offer, process, rescue);
    if (kind == 0 || rank(clusters[kind], quote) < rank(clusters[best.kind], best.quote))
      best = {kind, quote};
  }
  return best;
}

std::optional<double> acceptable_deadline(std::span<const Cluster> clusters, Offer offer, bool process,
                                          const Placement& refusal, double latest) {
  if (clusters.empty() || refusal.quote.fits_from > latest) return std::nullopt;
  const double now = clusters[0].scheduler().now();
  const auto accepts = [&](double window, bool rescue) {
    return place(clusters, {offer.work, now + window, offer.value}, process, rescue).accepted();
  };
  constexpr double kPadding = 1.01;
  double low = std::max(offer.deadline, refusal.quote.fits_from) - now;
  if (refusal.quote.decision.verdict == Verdict::capacity && accepts(low * kPadding, true)) {
    return now + low * kPadding;
  }
  double high = latest - now;
  if (high <= low || !accepts(high, false)) return std::nullopt;
  while (high > low * kPadding) {
    const double middle = std::sqrt(low) * std::sqrt(high);
    (accepts(middle, false) ? high : low) = middle;
  }
  return std::min(now + high * kPadding, latest);
}

std::vector<LiveJob*> place_all(std::vector<Cluster>& clusters, std::vector<LiveJob*> jobs) {
  if (clusters.empty()) return jobs;
  const std::vector<Cluster> empty = clusters;
  // In order of deadline PD needs hardly any rescue.
  std::ranges::sort(jobs, {},
                    [](const LiveJob* job) { return std::pair(job->record.deadline, job->record.id); });
  std::vector<LiveJob*> left_out = place_in_order(clusters, jobs);
  if (!left_out.empty()) {
    clusters = empty;
    std::ranges::stable_sort(jobs, std::greater<>(), [](const LiveJob* job) { return job->record.value; });
    left_out = place_in_order(clusters, jobs);
  }
  for (Cluster& cluster : clusters) cluster.replan_by(cluster.scheduler().now());
  return left_out;
}

}  // namespace pdgov

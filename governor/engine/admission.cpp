#include "governor/engine/admission.h"

#include <fmt/core.h>

#include <utility>

namespace pdgov {
namespace {

std::optional<std::string> broken_limit(const Submitter& submitter, const JobOffer& offer,
                                        const JobTable& jobs, std::span<const Cluster> clusters,
                                        const Limits& limits, Seconds now) {
  const bool is_new = !offer.replaces;
  if (is_new && jobs.size() >= limits.live_jobs) {
    return fmt::format("there are {} live jobs, the most that limits.live_jobs allows", jobs.size());
  }
  if (submitter.privileged) return std::nullopt;
  if (auto limit = jobs.users().too_many_jobs(submitter.uid, limits); limit && is_new) return limit;
  // No share of the machine would help such a job, and it must be refused without reading the user's others.
  if (clusters.empty() || clusters.front().exceeds_window(offer)) return std::nullopt;
  Speed capacity;
  for (const Cluster& cluster : clusters) {
    capacity += static_cast<double>(cluster.kind().cores.size()) * cluster.top_speed();
  }
  return jobs.users().too_much_work(submitter.uid, offer, limits, capacity, now);
}

}  // namespace

Reason Admission::reason() const {
  if (accepted()) return Reason::none;
  if (limit) return Reason::limit;
  return decision.verdict == Verdict::value ? Reason::value : Reason::capacity;
}

AdmissionCheck check_admission(const Submitter& submitter, const JobOffer& offer, const JobTable& jobs,
                               std::span<const Cluster> clusters, const Limits& limits, Seconds now) {
  if (std::optional<std::string> limit = broken_limit(submitter, offer, jobs, clusters, limits, now)) {
    const Speed density = offer.work / (offer.deadline - now);
    return {{.decision = {Verdict::capacity, 0, count(density), kUnbounded}, .limit = std::move(limit)}};
  }
  if (offer.work == Work() && !clusters.empty()) {
    const double top = count(clusters.front().top_speed());
    return {{.decision = {Verdict::accepted, top, top}}};
  }
  Placement placement = place(clusters, offer, Search::exact);
  Admission admission{.decision = placement.quote.decision()};
  if (!admission.accepted()) {
    const auto deadline =
        acceptable_deadline(clusters, offer, placement.quote, now + Seconds(limits.horizon));
    if (deadline) admission.acceptable_deadline = *deadline - now;
  }
  return {std::move(admission), std::move(placement)};
}

}  // namespace pdgov

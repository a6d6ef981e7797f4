#include "governor/engine/placement.h"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace pdgov {
namespace {

/// Least is best. Energy per unit of work rises with the speed really run, so that is an acceptance's cost.
double cost_of(const Cluster& cluster, const Quote& quote) {
  const Decision& decision = quote.decision();
  if (decision.verdict == Verdict::capacity) return count(quote.room_from);
  return decision.accepted() ? std::max(decision.needed_speed, cluster.kind().floor_speed)
                             : decision.min_value;
}

/// At equal cost, a job goes to the slowest cores that leave it speed in hand to recover from a delay, which
/// keeps the fast ones free. If none do, it goes to the fastest.
auto rank(const Cluster& cluster, const Quote& quote) {
  constexpr double kComfortableShareOfTop = 0.7;
  const Speed top = cluster.top_speed();
  const bool pressed = Speed(quote.decision().needed_speed) > kComfortableShareOfTop * top;
  return std::tuple(quote.decision().verdict, cost_of(cluster, quote), pressed, pressed ? -top : top);
}

}  // namespace

Placement place(std::span<const Cluster> clusters, const JobOffer& offer, Search search) {
  const Decision no_cores{Verdict::capacity, 0, kUnbounded, kUnbounded};
  Placement best{0, {.ruling = {.decision = no_cores}, .room_from = kNever}};
  for (std::size_t i = 0; i < clusters.size(); ++i) {
    Quote quote = clusters[i].quote(offer, search);
    if (i == 0 || rank(clusters[i], quote) < rank(clusters[best.cluster], best.quote))
      best = {i, std::move(quote)};
  }
  return best;
}

std::optional<Seconds> acceptable_deadline(std::span<const Cluster> clusters, JobOffer offer,
                                           const Quote& refusal, Seconds latest) {
  // The search ends within this factor, and the answer is that much later, to be still good when it is used.
  constexpr double kPadding = 1.01;
  if (clusters.empty() || refusal.room_from > latest) return std::nullopt;
  const Seconds now = clusters.front().now();
  Seconds low = std::max(offer.deadline, refusal.room_from) - now;
  const auto accepts = [&](Seconds window, Search search) {
    offer.deadline = now + window;
    return place(clusters, offer, search).accepted();
  };
  if (refusal.decision().verdict == Verdict::capacity) {
    const Search affordable =
        std::ranges::any_of(clusters, &Cluster::is_large) ? Search::step : Search::exact;
    if (offer.value == kUnbounded || accepts(kPadding * low, affordable))
      return std::min(now + kPadding * low, latest);
  }
  Seconds high = latest - now;
  if (high <= low || !accepts(high, Search::step)) return std::nullopt;
  while (high > kPadding * low) {
    const Seconds middle(std::sqrt(count(low)) * std::sqrt(count(high)));
    (accepts(middle, Search::step) ? high : low) = middle;
  }
  return std::min(now + kPadding * high, latest);
}

}  // namespace pdgov

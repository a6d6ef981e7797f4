#pragma once

#include <optional>
#include <span>
#include <vector>

#include "governor/engine/cluster.h"

// Which kind of core a job goes to.
namespace pdgov {

struct Placement {
  std::size_t kind = 0;
  Cluster::Quote quote;

  bool accepted() const { return quote.decision.accepted(); }
};

/// The cheapest kind that accepts an offer; failing that, the refusal that is easiest to put right.
Placement place(std::span<const Cluster> clusters, const Offer& offer, bool process, bool rescue);

/// A deadline before `latest`, close to the earliest, with which a refused offer would be accepted.
std::optional<double> acceptable_deadline(std::span<const Cluster> clusters, Offer offer, bool process,
                                          const Placement& refusal, double latest);

/// Plans accepted jobs on empty clusters. Where not all fit, the most valuable do, and the rest are returned.
std::vector<LiveJob*> place_all(std::vector<Cluster>& clusters, std::vector<LiveJob*> jobs);

}  // namespace pdgov

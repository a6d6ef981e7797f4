#pragma once

#include <optional>
#include <span>

#include "governor/engine/cluster.h"

// Which cluster a job goes to.
namespace pdgov {

struct Placement {
  std::size_t cluster = 0;
  Quote quote;

  bool accepted() const { return quote.decision().accepted(); }
};

/// The cheapest cluster that accepts an offer; failing that, the refusal that is easiest to put right.
Placement place(std::span<const Cluster> clusters, const JobOffer& offer, Search search);

/// A deadline before `latest`, close to the earliest, with which a refused offer would be accepted.
std::optional<Seconds> acceptable_deadline(std::span<const Cluster> clusters, JobOffer offer,
                                           const Quote& refusal, Seconds latest);

}  // namespace pdgov

#pragma once

#include <optional>
#include <vector>

#include "pdgov/plan.h"
#include "pdgov/spread.h"

namespace pdgov {

/// A job at the moment it arrives.
struct Offer {
  double work = 0;
  double deadline = 0;  ///< After now.
  double value = kUnbounded;
  int width = 1;

  static constexpr std::tuple kBound{&Offer::work, &Offer::deadline, &Offer::value};

  Pending as_job(std::size_t job) const { return {job, work, deadline, width}; }
};

/// A decision on an offer, with the change to the plan that carries it out. It holds until the plan changes.
struct Ruling {
  Offer offer;
  Decision decision;

  /// PD's way in: the offer takes the room that this level opens, and no other work moves.
  Plan::Fit fit{};

  /// The other way in, if there are `jobs`: all work is spread afresh. The offer is the last job.
  std::vector<Pending> jobs;
  std::vector<double> levels;  ///< Theirs, if the decision needed them.

  /// Set once the exact test has found no room: the first deadline that has some.
  std::optional<double> fits_from;

  bool spreads_afresh() const { return !jobs.empty(); }
};

/// The paper's Listing 1, for one arrival.
Ruling primal_dual(const Plan& plan, const Model& model, const Offer& offer);

}  // namespace pdgov

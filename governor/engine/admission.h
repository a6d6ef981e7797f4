#pragma once

#include <optional>
#include <string>

#include "governor/engine/job_table.h"
#include "governor/engine/placement.h"

namespace pdgov {

/// Who a job is for.
struct Submitter {
  uid_t uid = 0;
  bool privileged = false;  ///< Exempt from the limits per user.
};

struct Admission {
  JobId id = 0;
  Decision decision;
  std::optional<std::string> limit;            ///< The limit that refused it, in words.
  std::optional<Seconds> acceptable_deadline;  ///< For a refused job, from now.
  std::optional<int> acceptable_width;
  int width = 1;          ///< The cores that it was judged on.
  double guaranteed = 1;  ///< As in `JobTerms`.

  bool accepted() const { return decision.accepted(); }
  Reason reason() const;
};

struct AdmissionCheck {
  Admission admission;
  Placement placement;  ///< Carries it out, if the plans have not changed since.
};

/// The limits first, and then the policy on each cluster. Nothing changes.
/// With `may_widen`, an offer that has no room at its width is taken at the least that has.
AdmissionCheck check_admission(const Submitter& submitter, const JobOffer& offer, bool may_widen,
                               const JobTable& jobs, std::span<const Cluster> clusters, const Limits& limits,
                               Seconds now);

}  // namespace pdgov

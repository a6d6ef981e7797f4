#pragma once

#include <unordered_map>
#include <vector>

#include "pdgov/dispatcher.h"

namespace pdgov {

/// What a policy expects of the work that has not arrived yet.
struct Outlook {
  double speed = 0;                 ///< What that work will ask of each core.
  double review_time = kUnbounded;  ///< When to spread afresh and ask again, if nothing arrives.
};

/// Runs turns faster than planned, to make way for expected work, and counts what each job gains by that.
/// It lasts until the next fresh spread, which takes the gains into the plan.
class WorkAhead {
 public:
  WorkAhead() = default;
  WorkAhead(const Outlook& outlook, const Model& model) : outlook_(outlook), model_(model) {}

  bool active() const { return outlook_.speed > 0; }
  /// The outlook's, or sooner once a job has ended ahead of its turns.
  double review_time() const { return outlook_.review_time; }

  /// A planned turn that starts now, as it is really run.
  Slice sped_up(Slice turn, const Dispatcher& dispatcher) const;
  /// Reports what the cores really do from the plan's now until `until`, and returns its energy.
  long double run(const Plan& plan, const Dispatcher& dispatcher, double until, const SliceSink& sink);

  /// The dispatcher's figures, less the gains.
  double remaining(std::size_t job, const Dispatcher& dispatcher) const;
  std::vector<Pending> pending(const Dispatcher& dispatcher, double now) const;

 private:
  double time_left(const Slice& turn, const Dispatcher& dispatcher) const;
  double gain_of(std::size_t job) const;

  Outlook outlook_;
  Model model_;
  std::unordered_map<std::size_t, double> gains_;  // By job: work done beyond the plan.
};

}  // namespace pdgov

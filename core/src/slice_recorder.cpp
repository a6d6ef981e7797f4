#include "pdgov/slice_recorder.h"

#include "pdgov/slices.h"

namespace pdgov {

SliceRecorder::SliceRecorder(Outcome& outcome, std::size_t jobs, const Model& model, bool keep_slices)
    : outcome_(outcome),
      keep_slices_(keep_slices),
      ledger_(model.alpha),
      latest_(static_cast<std::size_t>(model.cores)),
      took_core_at_(jobs, -kUnbounded) {
  outcome.job_energy.assign(jobs, 0);
  outcome.core_energy.assign(static_cast<std::size_t>(model.cores), 0);
}

void SliceRecorder::record(const Slice& slice) {
  const auto core = static_cast<std::size_t>(slice.core);
  outcome_.job_energy[slice.job] += ledger_.charge(core, slice.speed, slice.end - slice.start);
  outcome_.core_energy[core] = ledger_.energy_of(core);

  Latest& latest = latest_[core];
  const bool goes_on = continues(latest.slice, slice);
  // The cores that a wide job takes at one instant count once.
  if (double& took_core_at = took_core_at_[slice.job]; !goes_on && slice.start > took_core_at) {
    if (took_core_at != -kUnbounded) ++outcome_.preemptions;
    took_core_at = slice.start;
  }
  latest.slice = slice;
  if (!keep_slices_ || (goes_on && merge_if_alike(outcome_.slices[latest.index], slice))) return;
  latest.index = outcome_.slices.size();
  outcome_.slices.push_back(slice);
}

}  // namespace pdgov

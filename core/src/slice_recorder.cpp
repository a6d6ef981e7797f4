#include "pdgov/slice_recorder.h"

#include "pdgov/slices.h"

namespace pdgov {

SliceRecorder::SliceRecorder(Outcome& outcome, std::size_t jobs, const Model& model, bool keep_slices)
    : outcome_(outcome), keep_slices_(keep_slices), ledger_(model.alpha), latest_(jobs) {
  outcome.job_energy.assign(jobs, 0);
  outcome.core_energy.assign(static_cast<std::size_t>(model.cores), 0);
}

void SliceRecorder::record(const Slice& slice) {
  const auto core = static_cast<std::size_t>(slice.core);
  outcome_.job_energy[slice.job] += ledger_.charge(core, slice.speed, slice.end - slice.start);
  outcome_.core_energy[core] = ledger_.energy_of(core);

  Latest& latest = latest_[slice.job];
  const bool first = latest.slice.core < 0;
  if (!first && !continues(latest.slice, slice)) ++outcome_.preemptions;
  latest.slice = slice;
  if (!keep_slices_ || (!first && merge_if_alike(outcome_.slices[latest.index], slice))) return;
  latest.index = outcome_.slices.size();
  outcome_.slices.push_back(slice);
}

}  // namespace pdgov

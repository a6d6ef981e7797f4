#include "pdgov/slice_recorder.h"

namespace pdgov {

SliceRecorder::SliceRecorder(Outcome& outcome, std::size_t jobs, const Model& model, bool keep_slices)
    : outcome_(outcome), keep_slices_(keep_slices), ledger_(model.alpha), last_(jobs) {
  outcome.job_energy.assign(jobs, 0);
  outcome.core_energy.assign(static_cast<std::size_t>(model.cores), 0);
}

void SliceRecorder::record(const Slice& slice) {
  const auto core = static_cast<std::size_t>(slice.core);
  outcome_.job_energy[slice.job] += ledger_.charge(core, slice.speed, slice.end - slice.start);
  outcome_.core_energy[core] = ledger_.energy_of(core);

  Last& last = last_[slice.job];
  const bool continues = last.core == slice.core && last.end == slice.start;
  if (last.core >= 0 && !continues) ++outcome_.preemptions;
  last.core = slice.core;
  last.end = slice.end;
  if (!keep_slices_) return;
  std::vector<Slice>& slices = outcome_.slices;
  if (continues && slices[last.slice].speed == slice.speed &&
      slices[last.slice].dedicated == slice.dedicated) {
    slices[last.slice].end = slice.end;
  } else {
    last.slice = slices.size();
    slices.push_back(slice);
  }
}

}  // namespace pdgov

#pragma once

#include <cstddef>
#include <vector>

#include "pdgov/ledger.h"
#include "pdgov/simulate.h"

namespace pdgov {

/// Books a schedule's slices into an outcome: energy per job and core, preemptions and, if asked, the slices,
/// with those joined that only continue one another. They come in order of time on each core.
class SliceRecorder {
 public:
  SliceRecorder(Outcome& outcome, std::size_t jobs, const Model& model, bool keep_slices);

  void record(const Slice& slice);
  double energy() const { return ledger_.energy(); }

 private:
  struct Latest {
    Slice slice{.core = -1};
    std::size_t index = 0;  // Of the kept slice that holds it.
  };

  Outcome& outcome_;
  bool keep_slices_;
  Ledger ledger_;
  std::vector<Latest> latest_;        // By core.
  std::vector<double> took_core_at_;  // By job: when it last began on a core.
};

}  // namespace pdgov

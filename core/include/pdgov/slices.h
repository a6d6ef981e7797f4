#pragma once

#include "pdgov/model.h"

namespace pdgov {

/// Whether a job goes straight on, on the same core. If not, it was preempted. Times that were rounded on the
/// way here may differ by `gap`.
bool continues(const Slice& earlier, const Slice& later, double gap = 0);

/// Makes one slice of two, at the mean speed that does the work of both.
void merge(Slice& earlier, const Slice& later);

/// Merges two slices if nothing is lost by it, and returns whether it did.
bool merge_if_alike(Slice& earlier, const Slice& later, double gap = 0);

}  // namespace pdgov

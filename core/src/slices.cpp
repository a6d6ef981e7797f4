#include "pdgov/slices.h"

#include <cmath>

namespace pdgov {

bool continues(const Slice& earlier, const Slice& later, double gap) {
  return earlier.job == later.job && earlier.core == later.core && std::abs(later.start - earlier.end) <= gap;
}

void merge(Slice& earlier, const Slice& later) {
  const double work = earlier.speed * (earlier.end - earlier.start) + later.speed * (later.end - later.start);
  earlier.end = later.end;
  earlier.speed = work / (earlier.end - earlier.start);
}

bool merge_if_alike(Slice& earlier, const Slice& later, double gap) {
  const bool alike =
      continues(earlier, later, gap) && earlier.speed == later.speed && earlier.dedicated == later.dedicated;
  if (alike) earlier.end = later.end;
  return alike;
}

}  // namespace pdgov

#include "governor/simulate/report/blocks.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "pdgov/slices.h"

namespace pdgov {
namespace {

double length(const Slice& slice) {
  return slice.end - slice.start;
}

/// A gap, or a change of speed, of less than these shares is far too small to be drawn.
constexpr double kUnseenGap = 1e-6;
constexpr double kUnseenSpeedChange = 1e-4;

bool looks_unbroken(const Slice& last, const Slice& next) {
  return continues(last, next, kUnseenGap * (length(last) + length(next)));
}

bool looks_alike(const Slice& last, const Slice& next) {
  return looks_unbroken(last, next) && last.dedicated == next.dedicated &&
         std::abs(last.speed - next.speed) <= kUnseenSpeedChange * next.speed;
}

template <typename Joins>
std::vector<Block> merge_where(const std::vector<Slice>& slices, Joins joins) {
  std::vector<Block> blocks;
  double longest = 0;
  for (const Slice& slice : slices) {
    if (blocks.empty() || blocks.back().core != slice.core || !joins(blocks.back(), slice)) {
      blocks.push_back({slice});
      longest = length(slice);
      continue;
    }
    Block& block = blocks.back();
    block.merged |= !looks_alike(block, slice);
    merge(block, slice);
    if (length(slice) > longest) {
      longest = length(slice);
      block.job = slice.job;
      block.dedicated = slice.dedicated;
    }
  }
  return blocks;
}

}  // namespace

std::vector<Block> make_blocks(std::vector<Slice> slices, std::size_t limit) {
  std::erase_if(slices, [](const Slice& slice) { return !(length(slice) > 0); });
  std::ranges::sort(slices, {}, [](const Slice& slice) { return std::pair(slice.core, slice.start); });
  std::vector<Block> blocks = merge_where(slices, looks_alike);
  if (blocks.size() <= limit) return blocks;
  blocks = merge_where(slices, looks_unbroken);

  double busy = 0;
  for (const Slice& slice : slices) busy += length(slice);
  const double span =
      std::ranges::max(slices, {}, &Slice::end).end - std::ranges::min(slices, {}, &Slice::start).start;
  // Lengths can differ by many orders, so the search starts well below the mean.
  constexpr double kBelowMean = 256;
  constexpr double kLeastShareOfSpan = 1e-12;  // Bounds the doublings to about 40.
  double reach = std::max(busy / static_cast<double>(slices.size()) / kBelowMean, span * kLeastShareOfSpan);
  while (blocks.size() > limit && reach < 2 * span) {
    blocks = merge_where(slices, [reach](const Slice& last, const Slice& next) {
      return looks_unbroken(last, next) || next.end - last.start <= reach;
    });
    reach *= 2;
  }
  return blocks;
}

}  // namespace pdgov

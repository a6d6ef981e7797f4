#pragma once

#include <cstddef>
#include <string>

#include "governor/protocol/replies.h"

namespace pdgov {

/// A `plan` reply as a drawing of jobs on cores over time and a table of intervals, within `width` columns.
std::string render_plan(const PlanReply& plan, std::size_t width, bool colour);

}  // namespace pdgov

#pragma once

#include <cstddef>
#include <nlohmann/json_fwd.hpp>
#include <string>

namespace pdgov {

/// A `plan` reply as a drawing of jobs on cores over time and a table of intervals, within `width` columns.
std::string render_plan(const nlohmann::json& plan, std::size_t width, bool colour);

}  // namespace pdgov

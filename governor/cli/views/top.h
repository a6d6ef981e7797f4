#pragma once

#include <cstddef>
#include <functional>
#include <nlohmann/json_fwd.hpp>
#include <string>

namespace pdgov {

/// One frame for a `status` reply, within `width` columns and `height` lines. Height 0 sets no limit.
std::string render_top(const nlohmann::json& status, std::size_t width, std::size_t height, bool colour);

/// Redraws every `interval` seconds until q or a signal, and restores the terminal however it ends.
/// With `once`, or when standard output is no terminal, prints one frame.
void run_top(const std::function<nlohmann::json()>& fetch_status, double interval, bool once);

}  // namespace pdgov

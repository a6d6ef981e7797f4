#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>

namespace pdgov {

/// A `status` reply in Prometheus's text format. It names no job and no user.
std::string render_metrics(const nlohmann::json& status);

}  // namespace pdgov

#pragma once

#include <cstddef>
#include <functional>
#include <string>

#include "governor/protocol/replies.h"

namespace pdgov {

/// One frame for a `status` reply, within `width` columns and `height` lines. Height 0 sets no limit.
std::string render_top(const StatusReply& status, std::size_t width, std::size_t height, bool colour);

/// Redraws every `interval` seconds until q or a signal, and restores the terminal however it ends.
/// With `once`, or when standard output is no terminal, prints one frame.
void run_top(const std::function<StatusReply()>& fetch_status, double interval, bool once);

}  // namespace pdgov

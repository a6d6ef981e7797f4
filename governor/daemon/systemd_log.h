#pragma once

namespace pdgov {

/// If standard error goes to the systemd journal, has `log` write there itself, with priorities and fields.
void log_to_systemd_if_connected();

}  // namespace pdgov

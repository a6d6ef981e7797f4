#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace pdgov {

/// Users' text for a terminal or log: control characters, bidirectional overrides and bad UTF-8 are escaped.
std::string printable(std::string_view text);

/// A CSV cell that a spreadsheet shows as text and never evaluates.
std::string csv_cell(std::string_view text);

/// `250ms`, `4.2s`, `1m30s`, `2h05m`, `3d04h`; a minus sign for a negative one.
std::string format_duration(double seconds);

/// Four significant digits, with no exponent for everyday sizes.
std::string format_number(double number);

/// `800 MHz` or `2.40 GHz`.
std::string format_khz(double khz);

/// The terminal columns that UTF-8 text takes.
std::size_t display_width(std::string_view text);

/// Cuts UTF-8 text to at most `width` columns.
std::string clip(std::string_view text, std::size_t width);

}  // namespace pdgov

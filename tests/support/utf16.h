#pragma once

#include <string>
#include <string_view>

namespace pdgov::testing {

/// The bytes of UTF-16 text. Start it with \ufeff for a byte-order mark.
inline std::string utf16(std::u16string_view text, bool big_endian = false) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(unit >> (big_endian ? 8 : 0));
    bytes += static_cast<char>(unit >> (big_endian ? 0 : 8));
  }
  return bytes;
}

}  // namespace pdgov::testing

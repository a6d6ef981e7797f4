#pragma once

#include <stdexcept>
#include <string>

namespace pdgov::testing {

/// The message with which `action` refuses its input; "not refused" if it does not.
template <typename Action>
std::string refusal(Action action) {
  try {
    action();
  } catch (const std::invalid_argument& error) {
    return error.what();
  }
  return "not refused";
}

}  // namespace pdgov::testing

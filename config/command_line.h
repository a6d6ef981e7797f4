#pragma once

#include <CLI/CLI.hpp>
#include <charconv>
#include <functional>
#include <stdexcept>

#include "config/text/text.h"

namespace pdgov {

/// False if the command line asked for help or the version, which is then printed. Bad usage throws.
inline bool parse_command_line(CLI::App& app, int argc, char** argv) {
  try {
    app.parse(argc, argv);
    return true;
  } catch (const CLI::Success& request) {
    app.exit(request);
    return false;
  } catch (const CLI::ParseError& error) {
    const std::string verb = app.get_subcommands().empty() ? "" : " " + app.get_subcommands()[0]->get_name();
    throw std::invalid_argument(printable(error.what()) + "; see `" + app.get_name() + verb + " --help`");
  }
}

/// A flag that may be left out, whose text goes through `parse`. Its errors name the flag.
template <typename Target, typename Parse>
CLI::Option* add_parsed(CLI::App& app, const std::string& flag, const char* type, Target& target, Parse parse,
                        const char* help) {
  const std::function<void(const std::string&)> store = [flag, &target, parse](const std::string& text) {
    try {
      target = parse(text);
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(flag + ": " + error.what());
    }
  };
  return app.add_option_function(flag, store, help)->type_name(type);
}

template <typename Target>
CLI::Option* add_text(CLI::App& app, const std::string& flag, const char* type, Target& target,
                      const char* help) {
  return add_parsed(app, flag, type, target, [](const std::string& text) { return text; }, help);
}

/// A whole number from 1 to a thousand million.
inline int parse_count(const std::string& text) {
  int count = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  if (error != std::errc() || end != text.data() + text.size() || count < 1 || count > 1'000'000'000) {
    throw std::invalid_argument(quote(text) + " is not a whole number from 1 to 1000000000");
  }
  return count;
}

}  // namespace pdgov

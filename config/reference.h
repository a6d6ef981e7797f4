#pragma once

#include <CLI/CLI.hpp>
#include <string>

// The man pages' lists of flags are made from the same descriptions as `--help`, by a hidden flag.
namespace pdgov {

inline std::string as_markdown(const std::string& text) {
  std::string escaped;
  for (const char letter : text) {
    if (letter == '*' || letter == '_' || letter == '<' || letter == '[') escaped += '\\';
    escaped += letter;
  }
  return escaped;
}

/// A definition list, less the flags that the program has before any verb.
inline std::string flags_as_markdown(const CLI::App& app) {
  std::string list;
  for (const CLI::Option* option : app.get_options()) {
    const bool is_common =
        app.get_parent() != nullptr && app.get_parent()->get_option_no_throw(option->get_name()) != nullptr;
    if (option->get_group().empty() || is_common) continue;
    const std::string type = option->get_type_size() == 0 ? "" : as_markdown(option->get_type_name());
    const std::string name = option->nonpositional() ? "**" + option->get_name(false, true) + "** " : "";
    list += CLI::detail::trim_copy(name + type) + "\n: " + as_markdown(option->get_description()) + ".\n\n";
  }
  return list;
}

inline void add_reference_flag(CLI::App& app) {
  const auto print = [&app] {
    std::string text = flags_as_markdown(app);
    for (const CLI::App* verb : app.get_subcommands(nullptr)) {
      text += "## " + verb->get_name() + "\n\n" + as_markdown(verb->get_description()) + ".\n\n" +
              flags_as_markdown(*verb);
      text += "```\n" + verb->get_footer() + "\n```\n\n";
    }
    throw CLI::CallForVersion(text, 0);
  };
  app.add_flag_callback("--reference", print)->group("");
}

}  // namespace pdgov

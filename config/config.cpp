#include "config/config.h"

#include <fmt/format.h>
#include <sys/un.h>

#include <algorithm>
#include <set>
#include <utility>

#include "config/setting.h"
#include "config/text/bytes.h"
#include "config/text/document.h"
#include "config/text/text.h"

namespace pdgov {
namespace {

using Node = const YamlNode&;

constexpr std::size_t kMaxBytes = 256 << 10;
constexpr double kHour = 3600;
constexpr double kTenYears = 3660 * 86400.0;

/// Where a config came from, which its paths depend on.
struct Origin {
  std::filesystem::path folder;
  Letters letters;

  std::filesystem::path path(Node node) const {
    const std::string& text = as_text(node);
    if (letters != Letters::certain && !is_ascii(text)) {
      throw std::invalid_argument("has letters in an unknown encoding; save the file as UTF-8");
    }
    if (printable(text) != text) throw std::invalid_argument(quote(text) + " has a control character");
    if (text.starts_with('~')) throw std::invalid_argument("~ is not expanded; write the whole path");
    return folder / text;
  }
};

std::filesystem::path checked_socket(std::filesystem::path socket) {
  if (socket.native().size() >= sizeof(sockaddr_un::sun_path)) {
    throw std::invalid_argument("a socket's path is at most 107 bytes long");
  }
  return socket;
}

std::string as_group(Node node) {
  const std::string& name = as_text(node);
  if (printable(name) != name || name.find_first_of(":,/") != std::string::npos) {
    throw std::invalid_argument(quote(name) + " is not the name of a group");
  }
  return name;
}

WattsByCores read_watts_by_cores(Node point) {
  WattsByCores watts;
  for (Node count : point.children)
    add_measurement(watts, parse_busy_cores(count.key), parse_power(as_text(count)));
  return watts;
}

void read_points(Node points, PowerTable& table) {
  if (points.kind != YamlNode::Kind::map || points.children.size() < 2) {
    throw std::invalid_argument("needs at least two lines such as `800MHz: 53mW`");
  }
  for (Node point : points.children) {
    try {
      const Khz khz = parse_frequency(point.key);
      table.add(point.kind == YamlNode::Kind::map ? fit_point(khz, read_watts_by_cores(point))
                                                  : PowerTable::Point{khz, parse_power(as_text(point))});
    } catch (const std::invalid_argument& error) {
      throw ConfigError(point.line, fmt::format("power table: {}", error.what()));
    }
  }
}

PowerTable read_table(Node entry, const Origin& origin) {
  if (entry.kind == YamlNode::Kind::scalar) return read_power_table(origin.path(entry));
  PowerTable table;
  std::optional<std::filesystem::path> file;
  const auto one_source = [&] {
    if (file || !table.points.empty()) throw std::invalid_argument("give either `table` or `file`, not both");
  };
  read_section(entry, {
                          {"cpus", [&](Node node) { table.cpus = as_cpus(node); }},
                          {"idle", [&](Node node) { table.idle_watts = parse_power(as_text(node)); }},
                          {"table",
                           [&](Node node) {
                             one_source();
                             read_points(node, table);
                           }},
                          {"file",
                           [&](Node node) {
                             one_source();
                             file = origin.path(node);
                           }},
                      });
  if (file) table.points = read_power_table(*file, table.cpus).points;
  if (table.points.empty()) throw ConfigError(entry.line, "power: needs a `table` or a `file`");
  if (table.idle_watts >= std::ranges::min(table.points, {}, &PowerTable::Point::watts).watts) {
    throw ConfigError(entry.line, "power: `idle` must be below every power in the table, which includes it");
  }
  return table;
}

std::vector<PowerTable> read_power(Node power, const Origin& origin) {
  if (power.kind == YamlNode::Kind::scalar) return read_power_tables(origin.path(power));
  if (power.kind != YamlNode::Kind::list) return {read_table(power, origin)};
  std::vector<PowerTable> tables;
  std::set<int> described;
  for (Node entry : power.children) {
    PowerTable table = read_table(entry, origin);
    if (table.cpus.empty() && !described.insert(-1).second) {
      throw ConfigError(entry.line, "power: only one table may leave out `cpus`");
    }
    for (const int cpu : table.cpus) {
      if (described.insert(cpu).second) continue;
      throw ConfigError(entry.line, fmt::format("power: CPU {} already has a table", cpu));
    }
    tables.push_back(std::move(table));
  }
  return tables;
}

void read_limits(Node section, Limits& limits) {
  read_section(section,
               {
                   {"live_jobs", [&](Node node) { limits.live_jobs = as_count(node); }},
                   {"jobs_per_user", [&](Node node) { limits.jobs_per_user = as_count(node); }},
                   {"capacity_per_user",
                    [&](Node node) { limits.capacity_per_user = as_number_within(node, 0.001, 1); }},
                   {"connections", [&](Node node) { limits.connections = as_count(node); }},
                   {"connections_per_user", [&](Node node) { limits.connections_per_user = as_count(node); }},
                   {"horizon", [&](Node node) { limits.horizon = as_duration_within(node, 1, kTenYears); }},
               });
}

Policy as_policy(Node node) {
  return as_choice(node, {"pd", "thrifty"}) == 0 ? Policy::pd : Policy::thrifty;
}

Method as_method(Node node) {
  return static_cast<Method>(as_choice(node, {"auto", "userspace", "limits"}));
}

std::string as_meter(Node node) {
  const std::string& text = as_text(node);
  if (!text.starts_with('/')) {
    as_choice(node, {"auto", "none", "rapl", "hwmon", "battery"});
    return lower_case(text);
  }
  const std::string name = std::filesystem::path(text).filename();
  if (printable(text) != text || !(name.starts_with("energy") || name.starts_with("power")))
    throw std::invalid_argument(quote(text) + " is no hwmon attribute such as energy1_input or power1_input");
  return text;
}

Config read_config(Node root, const Origin& origin) {
  Config config;
  HardwareConfig& hardware = config.hardware;
  read_section(
      root,
      {
          {"alpha", [&](Node node) { config.alpha = as_number_above(node, 1); }},
          {"delta", [&](Node node) { config.delta = as_number_above(node, 0); }},
          {"policy", [&](Node node) { config.policy = as_policy(node); }},
          {"socket", [&](Node node) { config.socket = checked_socket(origin.path(node)); }},
          {"socket_group", [&](Node node) { config.socket_group = as_group(node); }},
          {"state_dir", [&](Node node) { config.state_dir = origin.path(node); }},
          {"shortest_slice",
           [&](Node node) { config.shortest_slice = as_duration_within(node, 0.001, kHour); }},
          {"margin", [&](Node node) { config.margin = as_duration_within(node, 0, kHour); }},
          {"overrun_reserve", [&](Node node) { config.overrun_reserve = as_number_within(node, 0, 10); }},
          {"longest_pause",
           [&](Node node) { config.longest_pause = as_duration_within(node, 0.1, kTenYears); }},
          {"foreground_first", [&](Node node) { config.foreground_first = as_flag(node); }},
          {"meter", [&](Node node) { config.meter = as_meter(node); }},
          {"history_retention",
           [&](Node node) { config.history_retention = as_duration_within(node, 1, kTenYears); }},
          {"history_max_jobs", [&](Node node) { config.history_max_jobs = as_count(node); }},
          {"cpus", [&](Node node) { hardware.cpus = as_cpus(node); }},
          {"method", [&](Node node) { hardware.method = as_method(node); }},
          {"top_frequency", [&](Node node) { hardware.top_frequency = parse_frequency(as_text(node)); }},
          {"floor_frequency", [&](Node node) { hardware.floor = parse_floor(as_text(node)); }},
          {"turbo_reserve", [&](Node node) { hardware.turbo_reserve = as_flag(node); }},
          {"power", [&](Node node) { hardware.power = read_power(node, origin); }},
          {"limits", [&](Node node) { read_limits(node, config.limits); }},
      });
  return config;
}

}  // namespace

Config parse_config(std::string_view text, const std::filesystem::path& file) {
  Document document = decode(std::string(text), file.string(), kMaxBytes);
  try {
    const Origin origin{std::filesystem::absolute(file).parent_path(), document.letters};
    return read_config(parse_yaml(std::move(document.text)), origin);
  } catch (const ConfigError& error) {
    throw std::invalid_argument(fmt::format("{}:{}: {}", document.name, error.line, error.what()));
  }
}

std::optional<Khz> parse_floor(std::string_view text) {
  if (lower_case(text) == "auto") return std::nullopt;
  if (lower_case(text) == "none") return Khz();
  try {
    return parse_frequency(text);
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(fmt::format("{}; or give auto or none", error.what()));
  }
}

std::filesystem::path calibration_file(const std::optional<std::filesystem::path>& config_file) {
  return config_file.value_or(kDefaultConfigFile).parent_path() / "calibration.yaml";
}

Config load_config(const std::optional<std::filesystem::path>& file) {
  const auto load = [](const std::filesystem::path& path, bool may_be_absent) {
    std::error_code error;
    if (may_be_absent && !std::filesystem::exists(path, error) && !error) return Config();
    return parse_config(read_bytes(path, kMaxBytes), path);
  };
  Config config = load(file.value_or(kDefaultConfigFile), !file);
  HardwareConfig& hardware = config.hardware;
  if (!hardware.power.empty()) return config;
  hardware.power = load(calibration_file(file), true).hardware.power;
  hardware.is_calibrated = !hardware.power.empty();
  return config;
}

}  // namespace pdgov

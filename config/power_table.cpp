#include "config/power_table.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <span>
#include <utility>

#include "config/text/bytes.h"
#include "config/text/csv.h"
#include "config/text/number_style.h"
#include "config/text/text.h"
#include "pdgov/model.h"

namespace pdgov {
namespace {

constexpr std::size_t kMaxTableBytes = 1 << 20;
constexpr std::size_t kMaxPoints = 1024;
constexpr const char* kNoPower = "a busy core's power must be above 0";

/// A name that a column may have, and the unit that it gives to bare numbers.
using Heading = std::pair<std::string_view, std::string_view>;

constexpr auto kFrequencyHeadings =
    std::to_array<Heading>({{"khz", "kHz"}, {"mhz", "MHz"}, {"ghz", "GHz"}, {"frequency", ""}});
constexpr auto kPowerHeadings =
    std::to_array<Heading>({{"milliwatts", "mW"}, {"mw", "mW"}, {"watts", "W"}, {"power", ""}});

struct Column {
  std::size_t index = 0;
  std::string unit;

  std::string_view cell(const CsvRow& row) const {
    return index < row.cells.size() ? std::string_view(row.cells[index]) : "";
  }
};

Column find_column(const Document& document, const CsvTable& table, std::span<const Heading> headings) {
  for (const auto& [name, unit] : headings) {
    if (const auto index = table.column(name)) {
      return {*index, unit.empty() ? ColumnName(table.header().cells[*index]).unit : std::string(unit)};
    }
  }
  throw document.error(table.header().line,
                       fmt::format("no {} column among {}; a power table has the header khz,milliwatts",
                                   headings.front().first, describe_names(table.header().cells)));
}

template <typename Parse>
auto read_cell(const CsvTable& table, const CsvRow& row, const Column& column, const NumberStyle& style,
               Parse parse) {
  try {
    const std::string text = style.plain(column.cell(row));
    if (text.empty()) throw std::invalid_argument("the cell is empty");
    const bool bare = text.back() >= '0' && text.back() <= '9';
    return parse(bare ? text + column.unit : text);
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(fmt::format("column {} ({}): {}", column.index + 1,
                                            printable(table.header().cells[column.index]), error.what()));
  }
}

/// Where each frequency stands once, a column of cores may be a mere label, as 0.1.0 took it to be.
bool repeats_a_cell(const CsvTable& table, const Column& column) {
  std::set<std::string> cells;
  bool repeats = false;
  table.for_each([&](const CsvRow& row) { repeats = !cells.emplace(column.cell(row)).second || repeats; });
  return repeats;
}

}  // namespace

void PowerTable::add(Point point) {
  if (point.watts <= 0) throw std::invalid_argument(kNoPower);
  if (points.size() == kMaxPoints) throw std::invalid_argument("a power table has at most 1024 frequencies");
  const auto place = std::ranges::lower_bound(points, point.khz, {}, &Point::khz);
  if (place != points.end() && place->khz == point.khz) {
    throw std::invalid_argument(fmt::format("{} kHz is listed twice", count(point.khz)));
  }
  points.insert(place, point);
}

int parse_busy_cores(std::string_view text) {
  const double cores = parse_number(text);
  if (cores < 1 || cores > kMaxCores || cores != std::floor(cores))
    throw std::invalid_argument(
        fmt::format("{} is not a number of busy cores from 1 to {}", quote(text), kMaxCores));
  return static_cast<int>(cores);
}

void add_measurement(WattsByCores& measured, int cores, double watts) {
  if (watts <= 0) throw std::invalid_argument(kNoPower);
  if (!measured.emplace(cores, watts).second)
    throw std::invalid_argument(fmt::format("this frequency is listed twice with cores {}", cores));
}

PowerTable::Point fit_point(Khz khz, const WattsByCores& measured) {
  if (measured.empty()) throw std::invalid_argument("give the power by busy cores, such as {1: 9W, 8: 30W}");
  const auto [fewest, their_watts] = *measured.begin();
  if (measured.size() == 1) return {khz, their_watts, fewest};
  double w = 0, wx = 0, wy = 0, wxx = 0, wxy = 0;
  for (const auto& [cores, watts] : measured) {
    const double weight = 1 / (watts * watts);
    const double more_cores = cores - fewest;
    w += weight;
    wx += weight * more_cores;
    wy += weight * watts;
    wxx += weight * more_cores * more_cores;
    wxy += weight * more_cores * watts;
  }
  const double slope = std::max(0.0, (w * wxy - wx * wy) / (w * wxx - wx * wx));
  const double fitted = (wy - slope * wx) / w;
  return {khz, fitted > 0 ? fitted : their_watts, fewest, slope};
}

PowerTable parse_power_table(std::string bytes, std::string_view name) {
  const Document document = decode(std::move(bytes), name, kMaxTableBytes);
  std::vector<std::string> wanted;
  for (const auto& headings : {kFrequencyHeadings, kPowerHeadings}) {
    for (const Heading& heading : headings) wanted.emplace_back(heading.first);
  }
  const CsvTable table(document, wanted);
  const Column frequency = find_column(document, table, kFrequencyHeadings);
  const Column power = find_column(document, table, kPowerHeadings);
  NumberStyle style(table.separator(), 0, "write it with no thousands mark, and not with three decimals");
  table.for_each([&](const CsvRow& row) {
    style.observe(frequency.cell(row));
    style.observe(power.cell(row));
  });

  PowerTable result;
  std::map<Khz, WattsByCores> by_cores;
  const std::optional<std::size_t> cores =
      repeats_a_cell(table, frequency) ? table.column("cores") : std::nullopt;
  table.for_each([&](const CsvRow& row) {
    try {
      if (const auto fault = table.misfit(row)) throw std::invalid_argument(*fault);
      const Khz khz = read_cell(table, row, frequency, style, parse_frequency);
      const double watts = read_cell(table, row, power, style, parse_power);
      if (!by_cores.contains(khz) || !cores) result.add({khz, watts});
      if (cores)
        add_measurement(by_cores[khz], read_cell(table, row, {*cores}, style, parse_busy_cores), watts);
    } catch (const std::invalid_argument& error) {
      throw document.error(row.line, error.what());
    }
  });
  for (PowerTable::Point& point : result.points) {
    if (cores) point = fit_point(point.khz, by_cores[point.khz]);
  }
  if (result.points.size() < 2) {
    throw document.error(table.header().line, "a power table needs at least two frequencies");
  }
  return result;
}

PowerTable read_power_table(const std::filesystem::path& file) {
  return parse_power_table(read_bytes(file, kMaxTableBytes), file.string());
}

}  // namespace pdgov

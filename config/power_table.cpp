#include "config/power_table.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <span>
#include <utility>

#include "config/text/bytes.h"
#include "config/text/csv.h"
#include "config/text/number_style.h"
#include "config/text/text.h"

namespace pdgov {
namespace {

constexpr std::size_t kMaxTableBytes = 1 << 20;
constexpr std::size_t kMaxPoints = 1024;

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

}  // namespace

void PowerTable::add(Point point) {
  if (point.watts <= 0) throw std::invalid_argument("a busy core's power must be above 0");
  if (points.size() == kMaxPoints) throw std::invalid_argument("a power table has at most 1024 frequencies");
  const auto place = std::ranges::lower_bound(points, point.khz, {}, &Point::khz);
  if (place != points.end() && place->khz == point.khz) {
    throw std::invalid_argument(fmt::format("{} kHz is listed twice", count(point.khz)));
  }
  points.insert(place, point);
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
  table.for_each([&](const CsvRow& row) {
    try {
      if (const auto fault = table.misfit(row)) throw std::invalid_argument(*fault);
      result.add({read_cell(table, row, frequency, style, parse_frequency),
                  read_cell(table, row, power, style, parse_power)});
    } catch (const std::invalid_argument& error) {
      throw document.error(row.line, error.what());
    }
  });
  if (result.points.size() < 2) {
    throw document.error(table.header().line, "a power table needs at least two frequencies");
  }
  return result;
}

PowerTable read_power_table(const std::filesystem::path& file) {
  return parse_power_table(read_bytes(file, kMaxTableBytes), file.string());
}

}  // namespace pdgov

#include "governor/hardware/energy_model.h"

#include <algorithm>
#include <cstdlib>

#include "governor/hardware/attributes.h"
#include "governor/hardware/machine.h"
#include "governor/util/small_file.h"

namespace pdgov {
namespace {

namespace fs = std::filesystem;

/// Such a model only ranks kinds of core for the scheduler, and its powers are made up.
bool is_artificial(const fs::path& domain) {
  constexpr unsigned long kArtificialFlag = 0x4;
  const std::string flags = read_small_file(domain / "flags").value_or("0");
  return (std::strtoul(flags.c_str(), nullptr, 16) & kArtificialFlag) != 0;
}

PowerTable read_domain(const fs::path& domain) {
  PowerTable table{.cpus = read_cpus(domain / "cpus")};
  std::error_code unreadable;
  for (const fs::directory_entry& state : fs::directory_iterator(domain, unreadable)) {
    const std::optional<Khz> khz = read_khz(state.path() / "frequency");
    const std::uint64_t power = read_number(state.path() / "power").value_or(0);
    if (khz && power > 0 && std::ranges::count(table.points, *khz, &PowerTable::Point::khz) == 0)
      table.points.push_back({*khz, static_cast<double>(power)});
  }
  std::ranges::sort(table.points, {}, &PowerTable::Point::khz);
  return table;
}

}  // namespace

fs::path energy_model_dir(const fs::path& cpu_dir) {
  const fs::path folder = (cpu_dir / "").lexically_normal().parent_path();
  if (!folder.string().ends_with(kSysCpuDir)) return folder / "energy_model";
  return folder.parent_path().parent_path().parent_path() / "kernel/debug/energy_model";
}

std::vector<PowerTable> read_energy_model(const fs::path& folder) {
  std::vector<PowerTable> tables;
  std::error_code unreadable;
  for (const fs::directory_entry& domain : fs::directory_iterator(folder, unreadable)) {
    PowerTable table = read_domain(domain.path());
    if (!table.cpus.empty() && table.points.size() > 1 && !is_artificial(domain.path()))
      tables.push_back(std::move(table));
  }
  return tables;
}

}  // namespace pdgov

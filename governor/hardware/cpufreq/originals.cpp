#include "governor/hardware/cpufreq/originals.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <sstream>
#include <stdexcept>

#include "governor/hardware/attributes.h"
#include "governor/util/small_file.h"

namespace pdgov {
namespace {

namespace fs = std::filesystem;

constexpr const char* kFolder = "cpufreq";

std::string to_text(const Original& original) {
  std::string text = fmt::format("cpus {}\ngovernor {}\n", format_cpus(original.cpus), original.governor);
  const auto add = [&](const char* key, std::optional<Khz> khz) {
    if (khz) text += fmt::format("{} {}kHz\n", key, count(*khz));
  };
  add("min", original.min);
  add(original.max_in_doubt ? "max_in_doubt" : "max", original.max);
  add("setspeed", original.setspeed);
  if (original.preference) text += fmt::format("preference {}\n", *original.preference);
  return text + "complete yes\n";
}

std::optional<Original> from_text(const std::string& text) {
  std::map<std::string, std::string> fields;
  std::istringstream words(text);
  for (std::string key, value; words >> key >> value;) fields[key] = value;
  if (fields["complete"] != "yes" || fields["governor"].empty() || fields["cpus"].empty())
    return std::nullopt;
  const auto khz = [&](const char* key) {
    return fields.contains(key) ? std::optional(parse_frequency(fields[key])) : std::nullopt;
  };
  try {
    const bool in_doubt = fields.contains("max_in_doubt");
    Original original{parse_cpu_list(fields["cpus"]),         fields["governor"], khz("min"),
                      khz(in_doubt ? "max_in_doubt" : "max"), in_doubt,           khz("setspeed")};
    if (fields.contains("preference")) original.preference = fields["preference"];
    return original;
  } catch (const std::invalid_argument&) {
    return std::nullopt;
  }
}

}  // namespace

bool has_saved_original(const fs::path& runtime_dir, int cpu) {
  std::error_code absent;
  return fs::exists(cpu_folder(runtime_dir / kFolder, cpu), absent);
}

Originals::Originals(CpufreqKernel& kernel, const fs::path& runtime_dir, CpuNotes& notes)
    : kernel_(kernel), folder_(runtime_dir / kFolder), notes_(notes) {}

fs::path Originals::file_of(const Original& original) const {
  return cpu_folder(folder_, original.cpus.front());
}

bool Originals::save(const Original& original) {
  try {
    fs::create_directories(folder_);
    replace_file(file_of(original), to_text(original));
    return true;
  } catch (const std::system_error& error) {
    notes_.add(original.cpus, fmt::format("left alone, because its settings cannot be saved in {}: {}",
                                          folder_.string(), error.code().message()));
    return false;
  }
}

std::vector<Original> Originals::load() {
  std::vector<fs::path> files;
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(folder_, ignored)) files.push_back(entry.path());
  std::vector<Original> originals;
  for (const fs::path& file : files) {
    const std::string name = file.filename();
    int cpu = -1;
    if (name.starts_with("cpu")) std::from_chars(name.data() + 3, name.data() + name.size(), cpu);
    if (file != cpu_folder(folder_, cpu)) continue;
    const auto original = from_text(read_small_file(file).value_or(""));
    if (original && file_of(*original) == file) {
      originals.push_back(*original);
      continue;
    }
    found_damage_ = true;
    fs::rename(file, file.string() + ".damaged", ignored);
    notes_.add({cpu},
               fmt::format("its saved settings are damaged, and kept as {}.damaged; check its governor "
                           "and limits with cpupower frequency-info",
                           file.string()));
  }
  return originals;
}

bool Originals::restore(const Original& original) {
  for (const int cpu : original.cpus) {
    const auto hardware = kernel_.hardware_range(cpu);
    if (!hardware) continue;
    if (const std::error_code error = write_back(cpu, original, *hardware)) {
      notes_.add(original.cpus, fmt::format("cannot restore its settings, which stay saved in {}: {}",
                                            folder_.string(), error.message()));
      return false;
    }
    std::error_code ignored;
    fs::remove(file_of(original), ignored);
    return true;
  }
  notes_.add(original.cpus, "offline; its settings stay saved, for pdgovd to restore once it is back");
  return false;
}

std::error_code Originals::write_back(int cpu, const Original& original, Range hardware) {
  std::error_code first_error;
  const auto attempt = [&](std::error_code error) {
    if (!first_error) first_error = error;
  };
  if (original.max) {
    // What was last written is unknown after a crash. With the floor lowered first, no order is wrong.
    if (original.min) attempt(kernel_.set_min(cpu, hardware.min));
    bool own = true;
    if (original.max_in_doubt) {
      attempt(kernel_.set_max(cpu, hardware.max));
      attempt(kernel_.set_governor(cpu, original.governor));
      own = kernel_.state(cpu).value_or(PolicyState{.limits = hardware}).limits.max > *original.max;
    }
    if (own) attempt(kernel_.set_max(cpu, *original.max));
  }
  if (original.min)
    attempt(kernel_.set_min(cpu, std::min(*original.min, original.max.value_or(hardware.max))));
  attempt(kernel_.set_governor(cpu, original.governor));
  if (original.setspeed) attempt(kernel_.set_speed(cpu, *original.setspeed));
  // A governor may bring its own preference, and `performance` refuses any other.
  if (original.preference && kernel_.preference(cpu) != original.preference) {
    attempt(kernel_.set_preference(cpu, *original.preference));
  }
  return first_error;
}

}  // namespace pdgov

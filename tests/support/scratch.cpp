#include "tests/support/scratch.h"

#include <cstdlib>
#include <fstream>
#include <sstream>
#include <system_error>

namespace pdgov::testing {

Scratch::Scratch() {
  std::string name = std::filesystem::temp_directory_path() / "pdgov-test-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) throw std::system_error(errno, std::generic_category(), name);
  path_ = name;
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::filesystem::path Scratch::write(const std::filesystem::path& name, std::string_view text) const {
  std::filesystem::path file = path_ / name;
  std::filesystem::create_directories(file.parent_path());
  std::ofstream(file, std::ios::binary) << text;
  return file;
}

std::string Scratch::read(const std::filesystem::path& name) const {
  std::ostringstream text;
  text << std::ifstream(path_ / name, std::ios::binary).rdbuf();
  return text.str();
}

std::filesystem::path shared_data(const std::filesystem::path& name) {
  return std::filesystem::path(PDGOV_SOURCE_DIR).parent_path() / "shared" / name;
}

}  // namespace pdgov::testing

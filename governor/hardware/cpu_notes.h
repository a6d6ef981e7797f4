#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

namespace pdgov {

/// Sentences about CPUs. Each is said once of a CPU, and CPUs with the same sentence share a line.
class CpuNotes {
 public:
  void add(const std::vector<int>& cpus, const std::string& sentence);
  /// The lines not yet taken, as `CPU 0-3: sentence`.
  std::vector<std::string> take();

 private:
  std::map<std::string, std::set<int>> said_;
  std::map<std::string, std::set<int>> fresh_;
};

}  // namespace pdgov

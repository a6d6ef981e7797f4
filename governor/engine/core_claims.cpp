#include "governor/engine/core_claims.h"

#include <algorithm>
#include <unordered_map>

namespace pdgov {

bool contains(const CoreList& cores, std::size_t core) {
  return std::ranges::find(cores, core) != cores.end();
}

CoreClaims::CoreClaims(const Machine& machine, std::span<const Cluster> clusters, const CoreTable& table,
                       const std::set<JobId>& left_out, const std::vector<bool>& taken)
    : machine_(machine), clusters_(clusters), table_(table), taken_(taken), owners_(table.size()) {
  std::unordered_map<JobId, std::size_t> indexes;
  jobs_.reserve(table.size());
  for (const Cluster& cluster : clusters) {
    for (const std::size_t core : cluster.kind().cores) {
      if (!table[core] || left_out.contains(table[core]->planned->id())) continue;
      const auto [index, added] = indexes.try_emplace(table[core]->planned->id(), jobs_.size());
      if (added) jobs_.push_back({.job = table[core]->planned->job});
      jobs_[index->second].assigned.push_back(core);
    }
  }
  for (Occupancy& job : jobs_) {
    for (const std::size_t core : job.assigned) {
      if (usable_cpus_of(job, core) > 0) claim(core, job);
    }
  }
}

CoreList CoreClaims::owned_by(const Occupancy& job) const {
  CoreList cores;
  for (std::size_t core = 0; core < owners_.size(); ++core) {
    if (owners_[core] == &job) cores.push_back(core);
  }
  return cores;
}

std::size_t CoreClaims::usable_cpus_of(const Occupancy& job, std::size_t core) const {
  if (taken_[core]) return 0;
  const std::vector<int>& allowed = job.job->terms().cpus;
  return allowed.empty() ? machine_.cores[core].cpus.size()
                         : usable_cpus(machine_.cores[core], allowed).size();
}

CoreList CoreClaims::by_preference(const Occupancy& job) const {
  CoreList cores;
  const CoreList& seen = job.activity().recent_cores();
  for (const std::size_t core : seen) {
    if (core < owners_.size() && usable_cpus_of(job, core) > 0) cores.push_back(core);
  }
  for (const Cluster& cluster : clusters_) {
    for (const std::size_t core : cluster.kind().cores) {
      if (usable_cpus_of(job, core) > 0 && !contains(seen, core)) cores.push_back(core);
    }
  }
  return cores;
}

bool CoreClaims::is_its_kind(const Occupancy& job, std::size_t core) const {
  return std::ranges::any_of(clusters_, [&](const Cluster& cluster) {
    return std::ranges::binary_search(cluster.kind().cores, core) && cluster.find(job.job->id()) != nullptr;
  });
}

}  // namespace pdgov

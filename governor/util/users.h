#pragma once

#include <sys/types.h>

#include <filesystem>
#include <optional>
#include <string>

namespace pdgov {

/// The login name, or the number where there is none.
const std::string& user_name(uid_t uid);
/// From a login name or a number. Throws std::invalid_argument.
uid_t parse_user(const std::string& text);
std::string group_name(gid_t gid);
std::optional<gid_t> find_group(const std::string& name);

/// Where this user's dry-run daemon keeps its socket and state. It may not exist.
std::filesystem::path user_runtime_dir();
/// Whether a folder is this user's own, and closed to others' writes.
bool is_own_folder(const std::filesystem::path& folder);

}  // namespace pdgov

#pragma once

#include <string>

#include "governor/cli/connection.h"

// The daemon's replies as text for people. Whatever a user wrote in them is made printable.
namespace pdgov {

/// One document on standard output, flushed.
void print_json(const Json& document);

/// Local time, to the second.
std::string format_time(double unix_time);
/// A field as a duration or a number, or a dash where it is null or absent.
std::string duration_cell(const Json& object, const char* key);
std::string number_cell(const Json& object, const char* key);
/// With the reason, if there is one.
std::string state_of(const Json& job);
/// Energy as a share of doing the same work at full speed.
std::string share_of_racing(double energy, double work);

/// One line: why, the speed needed, and what would be accepted.
std::string explain_rejection(const Json& admission);
std::string describe_admission(const Json& admission);
std::string describe_job(const Json& job);
std::string describe_status(const Json& status);
std::string describe_event(const Json& event);
/// One line on how an ended job went.
std::string receipt(const Json& job);

}  // namespace pdgov

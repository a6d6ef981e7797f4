#include "governor/protocol/request.h"
#include "tests/fuzz/fuzz.h"

namespace pdgov::testing {
namespace {

void check(const Request& request) {
  insist(request.work.value_or(1) > 0 && request.value.value_or(0) >= 0, "amounts are in range");
  insist(request.pid.value_or(1) > 0, "a pid names one process");
  insist(request.name.value_or("").size() <= kMaxNameBytes, "a name is within its limit");
  if (request.op == Op::submit) insist(request.deadline || request.deadline_at, "a job has a deadline");
  if (request.op == Op::cancel || request.op == Op::done) insist(request.id.has_value(), "a job is named");
}

}  // namespace

void fuzz(std::string_view input) {
  try {
    attempt([&] { check(parse_request(input)); });
  } catch (const RequestError& error) {
    insist(printable(error.what()) == error.what(), "the message is printable");
  }
}

}  // namespace pdgov::testing

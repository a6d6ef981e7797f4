#include <algorithm>
#include <cmath>

#include "config/quantity.h"
#include "tests/fuzz/fuzz.h"

void pdgov::testing::fuzz(std::string_view input) {
  const auto is_amount = [](double number) { return std::isfinite(number) && number >= 0; };
  attempt([&] { insist(std::isfinite(parse_number(input)), "a number is finite"); });
  attempt([&] { insist(is_amount(parse_duration(input)), "a duration is an amount"); });
  attempt([&] { insist(!format_duration(parse_duration(input)).empty(), "a duration can be shown"); });
  attempt([&] { insist(is_amount(parse_power(input)), "a power is an amount"); });
  attempt([&] { insist(is_amount(parse_value(input).amount), "a value is an amount"); });
  attempt([&] { insist(count(parse_frequency(input)) > 0, "a frequency is above 0"); });
  attempt([&] { insist(std::ranges::is_sorted(parse_cpu_list(input)), "CPUs ascend"); });
  attempt([&] { insist(std::isfinite(parse_deadline(input, 1.7e9).seconds), "a deadline is finite"); });
  attempt([&] { insist(std::isfinite(parse_timestamp(input, false)), "a time is finite"); });
}

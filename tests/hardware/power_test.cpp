#include "governor/hardware/power.h"

#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "governor/hardware/energy_meter.h"
#include "governor/hardware/machine.h"
#include "tests/support/hull.h"
#include "tests/support/scratch.h"

namespace pdgov::testing {
namespace {

PowerTable table_of(double alpha, double constant) {
  PowerTable table;
  for (std::uint32_t khz = 400000; khz <= 3000000; khz += 200000) {
    table.add({Khz{khz}, constant + 0.5 * std::pow(khz / 1e6, alpha)});
  }
  return table;
}

TEST(PowerTables, RandomOnesAreUsedAlongTheirHullAndNeverAboveRacing) {
  std::mt19937 random(7);
  std::uniform_real_distribution noise(0.7, 1.3);
  for (int round = 0; round < 200; ++round) {
    PowerTable table = table_of(0.5 + round % 7 * 0.5, 0.3);
    for (auto& point : table.points) point.watts *= noise(random);
    table.idle_watts = round % 2 * 0.2;
    const Machine machine = alike_machine(1, {.power = {table}});
    const ClockDomain& clock = machine.clocks[0];
    for (int percent = 5; percent <= 100; percent += 5) {
      const double speed = percent / 100.0;
      const double running = std::max(speed, machine.kinds[0].floor_speed);
      const double watts = *clock.watts(running) * speed / running;
      ASSERT_NEAR(watts, hull_watts(table, speed), 1e-8) << round;
      ASSERT_LE(watts, speed * *machine.joules_per_unit() + 1e-8) << round;
    }
  }
}

TEST(PowerTables, IdlePowerMakesSlowStepsWorthUsing) {
  PowerTable table = table_of(3, 8);
  EXPECT_EQ(alike_machine(1, {.power = {table}}).clocks[0].steps.front().khz, Khz{2000000});
  table.idle_watts = 8;
  EXPECT_EQ(alike_machine(1, {.power = {table}}).clocks[0].steps.front().khz, Khz{400000});
}

TEST(PowerTables, OutsideItsPointsATableErrsHigh) {
  const PowerTable table{.points = {{Khz{1000}, 3}, {Khz{2000}, 5}}, .idle_watts = 1};
  EXPECT_DOUBLE_EQ(busy_watts(table, 10), 2);
  EXPECT_DOUBLE_EQ(busy_watts(table, 1250), 2.5);
  EXPECT_DOUBLE_EQ(busy_watts(table, 4000), 32);
}

TEST(PowerFit, RecoversAlphaAndKnowsOneThatCannotBeUsed) {
  for (const double alpha : {0.6, 1.0, 2.3, 3.0}) {
    const PowerFit fit = fit_power(table_of(alpha, 0.3));
    EXPECT_NEAR(fit.alpha, alpha, 1e-9);
    EXPECT_NEAR(fit.constant, 0.3, 1e-6);
    EXPECT_EQ(fit.convex(), alpha > 1);
  }
  EXPECT_NEAR(fit_power({.points = {{Khz{1000000}, 2}, {Khz{2000000}, 9}}, .idle_watts = 1}).alpha, 3, 1e-9);
  EXPECT_FALSE(fit_power({.points = {{Khz{1000000}, 5}, {Khz{2000000}, 4}, {Khz{3000000}, 1}}}).convex());
}

class Rapl : public ::testing::Test {
 protected:
  void zone(const std::string& folder, const char* name, int joules) const {
    powercap.write(folder + "/name", name);
    powercap.write(folder + "/max_energy_range_uj", "100000000\n");
    powercap.write(folder + "/energy_uj", std::to_string(joules * 1000000));
  }

  Scratch powercap;
};

TEST_F(Rapl, CountsEachPackageOnce) {
  const auto all_at = [&](int joules) {
    zone("intel-rapl:0", "package-0", joules);
    zone("intel-rapl:0:0", "core", joules);
    zone("intel-rapl:a", "package-1", joules);
    zone("intel-rapl:2", "psys", joules);
    zone("intel-rapl-mmio:0", "package-0", 0);
  };
  all_at(10);
  const auto meter = open_rapl(powercap.path());
  all_at(13);
  EXPECT_EQ(meter->joules(), 6);
  all_at(50);
  meter->skip();
  all_at(51);
  EXPECT_EQ(meter->joules(), 8);
}

TEST_F(Rapl, WrapsTwiceAndIsThenUnmeasuredRatherThanZero) {
  zone("intel-rapl:0", "package-0", 90);
  const auto meter = open_rapl(powercap.path());
  for (const auto& [reading, total] : {std::pair(20, 30), {95, 105}, {5, 115}}) {
    zone("intel-rapl:0", "package-0", reading);
    EXPECT_EQ(meter->joules(), total);
  }
  std::filesystem::remove(powercap.path() / "intel-rapl:0/energy_uj");
  EXPECT_EQ(meter->joules(), std::nullopt);
  zone("intel-rapl:0", "package-0", 6);
  EXPECT_EQ(meter->joules(), std::nullopt);
}

TEST_F(Rapl, FallsBackOnThePlatformZoneAndThenOnNothing) {
  EXPECT_EQ(open_rapl(powercap.path() / "absent")->joules(), std::nullopt);
  zone("intel-rapl:1", "psys", 1);
  const auto meter = open_rapl(powercap.path());
  zone("intel-rapl:1", "psys", 3);
  EXPECT_EQ(meter->joules(), 2);
}

}  // namespace
}  // namespace pdgov::testing

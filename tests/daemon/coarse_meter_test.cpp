#include "governor/daemon/coarse_meter.h"

#include <gmock/gmock.h>

#include <set>

#include "governor/engine/modelled_world.h"
#include "governor/util/failure.h"

namespace pdgov {
namespace {

/// A machine that draws 3.14159 W while it is awake.
class CoarseMeters : public ::testing::Test {
 protected:
  class Steady : public EnergyMeter {
   public:
    explicit Steady(const CoarseMeters& test) : test_(test), started_at_(test.clock.time) {}
    std::string_view kind() const override { return "rapl"; }
    std::optional<double> joules(double now) override {
      return test_.readable ? std::optional(3.14159 * (now - started_at_)) : std::nullopt;
    }

   private:
    const CoarseMeters& test_;
    double started_at_;
  };

  /// As the daemon's timer would.
  void pass(double seconds, bool jobs_are_live) {
    for (const double end = clock.time + seconds; clock.time < end;)
      clock.time = std::min(end, meter.follow(jobs_are_live));
    meter.follow(jobs_are_live);
  }

  ManualClock clock;
  bool readable = true;
  CoarseMeter meter{clock, [this] { return std::make_unique<Steady>(*this); }};
};

TEST_F(CoarseMeters, ShowNothingFinerThanASecondAndATenthOfAJouleHoweverTheyAreAsked) {
  std::set<double> totals;
  std::set<double> jobs_totals;
  for (int request = 0; request < 3500; ++request) {
    totals.insert(meter.read().joules);
    jobs_totals.insert(meter.joules_of_jobs().value_or(0));
    pass(0.001, request % 2 == 0);
  }
  EXPECT_THAT(totals, ::testing::ElementsAre(0, 3.1, 6.3, 9.4));
  EXPECT_EQ(jobs_totals, totals);
}

TEST_F(CoarseMeters, CountOnlyWhileThereAreJobsOrSomeoneAsks) {
  EXPECT_EQ(meter.follow(false), kUnbounded);
  pass(9.5, true);
  pass(100, false);
  EXPECT_EQ(meter.follow(false), kUnbounded);
  const MeterReply first = meter.read();
  pass(50, false);
  EXPECT_EQ(meter.read().since, first.since);
  EXPECT_EQ(meter.joules_of_jobs(), 31.4);
  pass(62, false);
  EXPECT_NE(meter.read().since, first.since);
}

TEST_F(CoarseMeters, TakeANewBaselineAfterASuspend) {
  const MeterReply before = meter.read();
  pass(2, true);
  clock.time += 1000;
  clock.asleep += 1000;
  pass(1, true);
  EXPECT_EQ(meter.joules_of_jobs(), 9.4);
  EXPECT_NE(meter.read().since, before.since);
}

TEST_F(CoarseMeters, AreUnmeasuredForGoodOnceAJobsReadingIsLost) {
  pass(2, true);
  readable = false;
  pass(2, true);
  EXPECT_THROW(meter.read(), Failure);
  readable = true;
  pass(2, true);
  EXPECT_EQ(meter.joules_of_jobs(), std::nullopt);
  EXPECT_EQ(meter.read().meter, "rapl");
}

}  // namespace
}  // namespace pdgov

// A program as it could be written against the headers of 0.1.0. Lines are added here, and never changed.
#include <gtest/gtest.h>

#include "pdgov/certificate.h"
#include "pdgov/chen.h"
#include "pdgov/price.h"
#include "pdgov/scheduler.h"
#include "pdgov/slice_recorder.h"

namespace pdgov {
namespace {

TEST(ReleasedApi, TheSchedulerIsAValueWithItsOldMembers) {
  const Model model{1, 3, std::nullopt, 1};
  Scheduler scheduler(model, SchedulerOptions{Policy::thrifty, true, true}, 0);
  const auto [verdict, speed, needed_speed, min_value] = scheduler.quote(Offer{1, 2, kUnbounded});
  EXPECT_EQ(std::tuple(verdict, speed, needed_speed), std::tuple(Verdict::accepted, 0.5, 0.5));
  EXPECT_EQ(scheduler.submit(7, {1, 2}).min_value, min_value);

  Scheduler copy(model, {}, 0);
  copy = scheduler;
  EXPECT_EQ(copy.settle(), 2);
  EXPECT_EQ(copy.running(0)->job, 7U);
  copy.advance(1, [](const Slice& slice) { EXPECT_EQ(slice.end, 1); });
  EXPECT_EQ(std::tuple(copy.now(), copy.energy(), copy.remaining(7)), std::tuple(1, 0.125, 0.5));
  EXPECT_EQ(std::tuple(scheduler.now(), scheduler.remaining(7)), std::tuple(0, 1));

  EXPECT_EQ(scheduler.quote_among(scheduler.pending(), {1, 2}).speed, 1);
  scheduler.respread(std::vector<Pending>{{8, 1, 4}});
  EXPECT_EQ(scheduler.plan().current().pool_speed, 0.25);
  EXPECT_EQ(std::tuple(scheduler.model().delta, kThriftyJobs), std::tuple(1, 1024U));
}

TEST(ReleasedApi, ThePartsWorkByThemselves) {
  const Model model;
  Plan plan(1, 3, 0);
  Plan::Fit fit = plan.fit(1, 2);
  Dispatcher dispatcher(1);
  dispatcher.add(plan, {0, 1, 2}, fit.level);
  plan.add(Level{fit.level, 2}, fit);
  EXPECT_EQ(plan.speeds(plan.intervals().at(0)), chen_speeds({0.5}, 1));
  EXPECT_EQ(plan.room(1, 2), 1);
  EXPECT_EQ(dispatcher.settle(plan), 2);

  Outcome outcome;
  SliceRecorder recorder(outcome, 1, model, true);
  dispatcher.run(plan, 2, [&](const Slice& slice) { recorder.record(slice); });
  EXPECT_EQ(recorder.energy(), plan.advance(2));
  EXPECT_EQ(Ledger(3).charge(0, 0.5, 2), 0.25);

  const std::vector<Pending> jobs{{0, 1, 2}};
  EXPECT_EQ(spread(jobs, 1, 0), std::vector{0.5});
  const Capacity capacity(jobs, 1, 1, 0);
  EXPECT_EQ(std::tuple(capacity.fits(), capacity.room(2), capacity.earliest_deadline(2)),
            std::tuple(true, 1, 3));
  EXPECT_EQ(lay_out_turns(std::vector<Interval>{{0, 2, 0.5, 1}}, std::vector<Quota>{{0, 1, 0.5, 2}}).size(),
            1U);

  Certificate certificate(1, 3);
  certificate.add(0, 2, 1, price(model, 1, decide(model, 1, kUnbounded, 0.5).speed));
  EXPECT_EQ(certificate.dual(), certificate.lower_bound());
  EXPECT_DOUBLE_EQ(delta_of(model), 1.0 / 9);
  Forecast forecast;
  forecast.arrive(jobs[0], 0);
  EXPECT_EQ(forecast.rate(0, 1), 0);
}

TEST(ReleasedApi, StructuredBindingsNameTheOldMembers) {
  const auto [id, release, deadline, work, value] = Job{"a", 1, 2, 3, 4};
  EXPECT_EQ(std::tuple(id, release, deadline, work, value), std::tuple("a", 1, 2, 3, 4));
  std::vector<Pending> jobs{{7, 1, 2}};
  for (auto& [job, left, due] : jobs) left += due;
  EXPECT_EQ(jobs[0].work, 3);
  const auto& [offered, due, worth] = Offer{1, 2, 3};
  const auto [speed, until] = Level{4, 5};
  EXPECT_EQ(std::tuple(offered, due, worth, speed, until), std::tuple(1, 2, 3, 4, 5));
  const auto [owner, quota, level, last] = Quota{1, 2, 3, 4};
  const auto [runner, start, end, dedicated] = Turn{5, 6, 7, true};
  EXPECT_EQ(std::tuple(owner, quota, level, last, runner, start, end, dedicated),
            std::tuple(1U, 2, 3, 4, 5U, 6, 7, true));
}

}  // namespace
}  // namespace pdgov

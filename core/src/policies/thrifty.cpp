#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "pdgov/forecast.h"
#include "pdgov/price.h"
#include "policies/online_policy.h"

namespace pdgov {
namespace {

// The integral of alpha * level^(alpha - 1) over the job's work, by two-point Gauss quadrature.
double energy_added_by_step(const Scheduler& scheduler, const Offer& offer) {
  const double alpha = scheduler.model().alpha;
  double energy = 0;
  for (const double side : {-1.0, 1.0}) {
    const double level =
        scheduler.plan().level(offer.work * (1 + side / std::sqrt(3.0)) / 2, offer.deadline, offer.width);
    energy += offer.work / 2 * alpha * std::pow(level, alpha - 1);
  }
  return energy;
}

double energy_added_by_spread(const Scheduler& scheduler, const Ruling& ruling) {
  const Model& model = scheduler.model();
  const auto energy_at = [&](std::size_t i, double level) {
    return ruling.jobs[i].work * std::pow(level, model.alpha - 1);
  };
  const std::size_t last = ruling.jobs.size() - 1;
  const std::vector<double> before = spread(std::span(ruling.jobs).first(last), model.cores, scheduler.now());
  double others = 0;
  for (std::size_t i = 0; i < last; ++i) {
    if (before[i] != ruling.levels[i]) others += energy_at(i, ruling.levels[i]) - energy_at(i, before[i]);
  }
  // By convexity the sum is in this range. Only rounding, for a tiny job, takes it outside.
  const double own = energy_at(last, ruling.levels[last]);
  return own + std::clamp(others, 0.0, (model.alpha - 1) * own);
}

/// Spreads all work afresh whenever a job comes or ends, prices a job at the energy that it adds, and works
/// ahead while more is forecast.
class Thrifty : public OnlinePolicy {
 public:
  std::unique_ptr<OnlinePolicy> clone() const override { return std::make_unique<Thrifty>(*this); }
  double default_delta(const Model& /*model*/) const override { return 1; }
  bool needs_dispatch() const override { return true; }

  Ruling rule(const Scheduler& scheduler, const Offer& offer) const override {
    if (scheduler.size() < kThriftyJobs) return rule_afresh(scheduler, offer);
    Ruling step = primal_dual(scheduler.plan(), scheduler.model(), offer);
    if (step.decision.verdict != Verdict::capacity) {
      step.decision = judge(scheduler, offer, step.fit.level, energy_added_by_step(scheduler, offer));
    }
    return step;
  }

  void judge_spread(const Scheduler& scheduler, Ruling& ruling) const override {
    const double level = spread_ruling(scheduler, ruling);
    ruling.decision = judge(scheduler, ruling.offer, level, energy_added_by_spread(scheduler, ruling));
  }

  void on_arrival(const Scheduler& scheduler, const Pending& job, const Ruling& ruling) override {
    forecast_.arrive(job, scheduler.now());
    // No spread follows a step, so nothing else would stop the record of arrivals from growing.
    if (!ruling.spreads_afresh()) forecast_.retain({});
  }

  void on_revision(const Scheduler& scheduler, std::span<const Pending> jobs) override {
    std::unordered_map<std::size_t, double> changes;
    for (const Pending& job : jobs) changes[job.job] = job.work;
    for (const Pending& job : scheduler.pending()) changes[job.job] -= job.work;
    for (const auto& [job, change] : changes) forecast_.revise(job, change);
  }

  Outlook on_spread(const Scheduler& scheduler, std::span<const Pending> jobs) override {
    forecast_.retain(jobs);
    const double speed = jobs.size() < kThriftyJobs ? expected_speed(scheduler, scheduler.strands(), 0) : 0;
    if (speed <= 0) return {};
    const double now = scheduler.now();
    return {speed, std::max(now + forecast_.shelf_life(now), std::nextafter(now, kUnbounded))};
  }

 private:
  /// What the work to come will ask of each core, over the next `span` seconds. With fewer strands than
  /// cores, new work finds idle cores first, so there is less reason to make way for it.
  double expected_speed(const Scheduler& scheduler, std::size_t strands, double span) const {
    const Model& model = scheduler.model();
    const double occupancy = std::min(1.0, static_cast<double>(strands) / model.cores);
    return std::min(model.max_speed,
                    std::sqrt(occupancy) * forecast_.rate(scheduler.now(), span) / model.cores);
  }

  // price = delta * (added energy + alpha * work * expected speed^(alpha - 1))
  // The first term is for the work in hand. The second is PD's price at the expected speed, for the work to
  // come.
  Decision judge(const Scheduler& scheduler, const Offer& offer, double level, double added_energy) const {
    Model scaled = scheduler.model();
    const double alpha = scaled.alpha;
    const std::size_t strands = scheduler.strands() + static_cast<std::size_t>(offer.width);
    const double expected = expected_speed(scheduler, strands, offer.deadline - scheduler.now());
    const double crowding = alpha * offer.work * std::pow(expected, alpha - 1);
    const double marginal = alpha * offer.work * std::pow(level, alpha - 1);
    if (const double scale = (added_energy + crowding) / marginal; std::isnormal(scale))
      *scaled.delta *= scale;
    return decide(scaled, offer.work, offer.value, level);
  }

  Forecast forecast_;
};

}  // namespace

std::unique_ptr<OnlinePolicy> make_thrifty() {
  return std::make_unique<Thrifty>();
}

}  // namespace pdgov

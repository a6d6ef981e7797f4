#include "governor/hardware/cpufreq/policy_hold.h"

#include <algorithm>
#include <utility>

namespace pdgov {
namespace {

constexpr const char* kUserspace = "userspace";
constexpr const char* kRewritten =
    "another program changed its governor or limits; pinned again (pdgov doctor names the usual ones)";

}  // namespace

void PolicyHold::describe(const CpufreqPolicy& policy, Method configured) {
  policy_ = policy;
  // The userspace governor is often a module, which is not listed until writing its name has loaded it.
  may_fall_back_ = configured == Method::automatic;
  method_ = !may_fall_back_ ? configured : policy.setspeed_pins ? Method::userspace : Method::limits;
  inspect(false);
}

void PolicyHold::pin(Khz khz) {
  if (std::exchange(asked_, khz) != khz) update(true);
}

void PolicyHold::reapply() {
  if (asked_) update(true);
}

std::optional<Original> PolicyHold::release() {
  asked_.reset();
  expected_.reset();
  governor_.clear();
  written_ = {};
  auto original = std::exchange(original_, std::nullopt);
  if (original && originals_.restore(*original)) original.reset();
  return original;
}

void PolicyHold::inspect(bool thorough) {
  if (!asked_) {
    const auto state = kernel_.state(cpu());
    cap_ = state ? std::optional(state->limits.max) : std::nullopt;
    return;
  }
  update(false);
  if (thorough && expected_ && method_ == Method::limits && written_ < *original_->max) {
    if (succeeded(kernel_.set_max(cpu(), *original_->max))) {
      if (const auto lifted = flush()) cap_ = lifted->limits.max;
    }
    expected_ = write_limits(*expected_) ? flush() : std::nullopt;
  }
}

bool PolicyHold::succeeded(std::error_code error) {
  // Busy means offline, which the survey reports.
  if (error && error != std::errc::device_or_resource_busy) {
    notes_.add(policy_.cpus, "cannot set its frequency: " + error.message());
  }
  return !error;
}

/// Writing a governor applies the limits that are on their way, so that what is read next is settled.
std::optional<PolicyState> PolicyHold::flush() {
  return succeeded(kernel_.set_governor(cpu(), governor_)) ? kernel_.state(cpu()) : std::nullopt;
}

void PolicyHold::update(bool rewrite) {
  const auto state = kernel_.state(cpu());
  if (!state) {
    cap_.reset();
    expected_.reset();
    return;
  }
  const bool drifted = method_ == Method::userspace && kernel_.setspeed(cpu()) != expected_setspeed_;
  if (state == expected_ && drifted) {
    notes_.add(policy_.cpus,
               "its frequency was changed by another program, a hotplug or the driver; set again");
  }
  if (state == expected_ && !drifted && !rewrite) return;
  if (governor_.empty() && !take(*state)) {
    governor_.clear();
    return;
  }
  if (expected_) absorb_changes(*state);
  if (method_ == Method::userspace) {
    expected_ = write_setspeed(*state) ? kernel_.state(cpu()) : std::nullopt;
    expected_setspeed_ = kernel_.setspeed(cpu());
  } else {
    expected_ = write_limits(*state) ? flush() : std::nullopt;
  }
}

bool PolicyHold::take(const PolicyState& state) {
  if (!original_) {
    const Original original{.cpus = policy_.cpus,
                            .governor = state.governor,
                            .setspeed = state.governor == kUserspace ? kernel_.setspeed(cpu()) : std::nullopt,
                            .preference = kernel_.preference(cpu())};
    if (!originals_.save(original)) return false;
    original_ = original;
  }
  if (method_ == Method::userspace) {
    governor_ = kUserspace;
    const std::error_code error = kernel_.set_governor(cpu(), governor_);
    if (!may_fall_back_ || error != std::errc::invalid_argument) return succeeded(error);
    method_ = Method::limits;
  }
  // Under `performance`, amd-pstate-epp ignores the lower limit.
  governor_ = policy_.driver == "amd-pstate-epp" ? "powersave" : state.governor;
  if (!original_->max && !claim_max(state.limits.max)) return false;
  if (!cap_ || *cap_ > *original_->max) cap_ = original_->max;
  return original_->min || claim_min(state.limits.min);
}

// A limit reads as the strictest of all requests. Opening our own shows whose it was: if the reading stays,
// it is heat's or firmware's, and restoring it would make it last.
bool PolicyHold::claim_max(Khz seen) {
  Original claimed = *original_;
  claimed.max = cap_ = seen;
  claimed.max_in_doubt = seen < policy_.hardware_max;
  if (!originals_.save(claimed)) return false;
  original_ = claimed;
  if (claimed.max_in_doubt) {
    const auto opened = succeeded(kernel_.set_max(cpu(), policy_.hardware_max)) ? flush() : std::nullopt;
    if (!opened) return false;
    original_->max_in_doubt = false;
    if (opened->limits.max <= seen) {
      original_->max = last_own_max_ > seen ? *last_own_max_ : policy_.hardware_max;
    }
    originals_.save(*original_);
  }
  last_own_max_ = original_->max;
  return true;
}

bool PolicyHold::claim_min(Khz seen) {
  Original claimed = *original_;
  claimed.min = seen;
  if (!originals_.save(claimed)) return false;
  original_ = claimed;
  if (seen <= policy_.min) return true;
  const auto opened = succeeded(kernel_.set_min(cpu(), policy_.min)) ? flush() : std::nullopt;
  if (opened && opened->limits.min >= seen) {
    original_->min = policy_.min;
    originals_.save(*original_);
  }
  return opened.has_value();
}

void PolicyHold::absorb_changes(const PolicyState& state) {
  const bool max_moved = state.limits.max != expected_->limits.max;
  if (state.governor != expected_->governor || (!max_moved && state.limits.min != expected_->limits.min)) {
    notes_.add(policy_.cpus, kRewritten);
  }
  if (method_ == Method::limits && max_moved) explain_max(state.limits.max);
}

/// A cap came or went, or another program wrote the limit. thermald caps in that way, so what was written
/// is obeyed, and is what will be restored.
void PolicyHold::explain_max(Khz seen) {
  const auto opened = succeeded(kernel_.set_max(cpu(), policy_.hardware_max)) ? flush() : std::nullopt;
  if (!opened) return;
  const bool lifts = opened->limits.max > seen;
  if (seen > written_ || (seen < written_ && lifts)) {
    notes_.add(policy_.cpus, kRewritten);
    last_own_max_ = original_->max = lifts ? seen : policy_.hardware_max;
    originals_.save(*original_);
  }
  cap_ = std::min(opened->limits.max, *original_->max);
}

/// The upper limit is never written, so a cap shows by itself and the kernel keeps to it.
bool PolicyHold::write_setspeed(const PolicyState& state) {
  cap_ = state.limits.max;
  written_ = *asked_;
  const bool floor_in_the_way = state.limits.min > written_;
  if (floor_in_the_way) {
    const bool lowered =
        original_->min ? succeeded(kernel_.set_min(cpu(), policy_.min)) : claim_min(state.limits.min);
    if (!lowered) return false;
  }
  if ((floor_in_the_way || state.governor != governor_) && !flush()) return false;
  return succeeded(kernel_.set_speed(cpu(), written_));
}

bool PolicyHold::write_limits(const PolicyState& state) {
  const Khz khz = std::min(*asked_, cap_.value_or(*asked_));
  const bool lowering = khz < std::max(state.limits.min, written_);
  if (lowering && !succeeded(kernel_.set_min(cpu(), khz))) return false;
  written_ = khz;
  return succeeded(kernel_.set_max(cpu(), khz)) && (lowering || succeeded(kernel_.set_min(cpu(), khz)));
}

}  // namespace pdgov

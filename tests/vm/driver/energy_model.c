// SPDX-License-Identifier: MIT
// The kernel's energy model, as an ARM board's driver registers it. The kernel keeps one until the next boot.
#include <linux/cpu.h>
#include <linux/cpufreq.h>
#include <linux/energy_model.h>
#include <linux/module.h>

#include "testfreq.h"

static unsigned int voltage_floor_khz;
module_param(voltage_floor_khz, uint, 0444);
MODULE_PARM_DESC(voltage_floor_khz,
                 "register an energy model whose voltage follows the frequency down to this");

static int active_power(struct device* device, unsigned long* microwatts, unsigned long* khz) {
  const struct levels* levels = clock_levels(device->id);
  for (unsigned int level = 0; level < levels->count; level++) {
    unsigned long volts = max(levels->khz[level], voltage_floor_khz) / 100000;
    if (levels->khz[level] < *khz) continue;
    *khz = levels->khz[level];
    *microwatts = *khz / 1000 * volts * volts;
    return 0;
  }
  return -EINVAL;
}

void energy_model_register(struct cpufreq_policy* policy) {
  struct em_data_callback callback = EM_DATA_CB(active_power);
  if (!voltage_floor_khz) return;
  WARN_ON(em_dev_register_perf_domain(get_cpu_device(policy->cpu), clock_levels(policy->cpu)->count,
                                      &callback, policy->related_cpus, true));
}

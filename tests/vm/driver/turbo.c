// SPDX-License-Identifier: MIT
// intel_pstate's no_turbo, as in recent kernels: while it is set, each policy's cpuinfo_max_freq is the base
// frequency, and no request for a limit changes.
#include <linux/cpu.h>
#include <linux/cpufreq.h>
#include <linux/kobject.h>

#include "testfreq.h"

static struct kobject* folder;
static unsigned int base_khz;
static bool no_turbo;

static ssize_t no_turbo_show(struct kobject* object, struct kobj_attribute* attribute, char* text) {
  return sysfs_emit(text, "%d\n", no_turbo);
}

static ssize_t no_turbo_store(struct kobject* object, struct kobj_attribute* attribute, const char* text,
                              size_t length) {
  unsigned int cpu;
  int error = kstrtobool(text, &no_turbo);
  if (error) return error;
  for_each_online_cpu(cpu) {
    const struct levels* levels = clock_levels(cpu);
    struct cpufreq_policy* policy = cpufreq_cpu_get(cpu);
    if (!policy) continue;
    down_write(&policy->rwsem);
    policy->cpuinfo.max_freq = no_turbo ? base_khz : levels->khz[levels->count - 1];
    refresh_frequency_limits(policy);
    up_write(&policy->rwsem);
    cpufreq_cpu_put(policy);
  }
  return length;
}

static struct kobj_attribute no_turbo_attribute = __ATTR_RW(no_turbo);

int turbo_start(unsigned int base) {
  int error;
  base_khz = base;
  if (!base) return 0;
  folder = kobject_create_and_add("intel_pstate", get_cpu_device(0)->kobj.parent);
  if (!folder) return -ENOMEM;
  error = sysfs_create_file(folder, &no_turbo_attribute.attr);
  if (error) kobject_put(folder);
  return error;
}

void turbo_stop(void) {
  kobject_put(folder);
}

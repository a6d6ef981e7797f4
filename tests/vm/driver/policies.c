// SPDX-License-Identifier: MIT
// The cpufreq driver. Files whose names start with test_ are the tests' own; real drivers have the others.
#include <linux/cpufreq.h>
#include <linux/module.h>
#include <linux/pm_qos.h>
#include <linux/slab.h>
#include <linux/version.h>

#include "testfreq.h"

#define LATENCY_NS 10000

static char* name = "testfreq";
module_param(name, charp, 0444);
MODULE_PARM_DESC(name, "what scaling_driver says");

static unsigned int cpus_per_policy = 1;
module_param(cpus_per_policy, uint, 0444);
MODULE_PARM_DESC(cpus_per_policy, "how many neighbouring CPUs share a clock");

static unsigned int base_khz;
module_param(base_khz, uint, 0444);
MODULE_PARM_DESC(base_khz, "in setpolicy mode, the base_frequency; what lies above it is turbo");

static const char* const preferences[] = {"performance", "balance_performance", "balance_power", "power"};

struct policy_data {
  struct cpufreq_frequency_table table[MAX_LEVELS + 1];
  struct freq_qos_request cap;
  int preference;
};

static struct cpufreq_driver driver;

static struct policy_data* data_of(struct cpufreq_policy* policy) {
  return policy->driver_data;
}

static unsigned int request(struct cpufreq_policy* policy, unsigned int khz) {
  unsigned int cpu;
  for_each_cpu(cpu, policy->related_cpus) khz = clock_request(cpu, khz);
  return khz;
}

static int target_index(struct cpufreq_policy* policy, unsigned int index) {
  request(policy, policy->freq_table[index].frequency);
  return 0;
}

static int target(struct cpufreq_policy* policy, unsigned int khz, unsigned int relation) {
  struct cpufreq_freqs change = {.old = policy->cur, .new = request(policy, khz)};
  cpufreq_freq_transition_begin(policy, &change);
  cpufreq_freq_transition_end(policy, &change, 0);
  return 0;
}

// Under powersave real hardware picks a frequency of its own between the limits. This picks the middle.
static int setpolicy(struct cpufreq_policy* policy) {
  bool fastest = policy->policy == CPUFREQ_POLICY_PERFORMANCE;
  request(policy, fastest ? policy->max : (policy->min + policy->max) / 2);
  return 0;
}

static int verify(struct cpufreq_policy_data* limits) {
  if (limits->freq_table) return cpufreq_generic_frequency_table_verify(limits);
  cpufreq_verify_within_cpu_limits(limits);
  return 0;
}

static int init_policy(struct cpufreq_policy* policy) {
  const struct levels* levels = clock_levels(policy->cpu);
  struct policy_data* data = kzalloc(sizeof *data, GFP_KERNEL);
  unsigned int cpu;
  if (!data) return -ENOMEM;
  for_each_possible_cpu(cpu) {
    if (cpu / cpus_per_policy == policy->cpu / cpus_per_policy) cpumask_set_cpu(cpu, policy->cpus);
  }
  for (unsigned int level = 0; level < levels->count; level++)
    data->table[level].frequency = levels->khz[level];
  data->table[levels->count].frequency = CPUFREQ_TABLE_END;
  data->preference = 1;
  policy->driver_data = data;
  if (driver.setpolicy) policy->policy = CPUFREQ_POLICY_POWERSAVE;
  if (driver.target_index) policy->freq_table = data->table;
  policy->min = policy->cpuinfo.min_freq = levels->khz[0];
  policy->max = policy->cpuinfo.max_freq = levels->khz[levels->count - 1];
  policy->cpuinfo.transition_latency = LATENCY_NS;
  WARN_ON(freq_qos_add_request(&policy->constraints, &data->cap, FREQ_QOS_MAX, FREQ_QOS_MAX_DEFAULT_VALUE) <
          0);
  return 0;
}

static void free_policy(struct cpufreq_policy* policy) {
  freq_qos_remove_request(&data_of(policy)->cap);
  kfree(policy->driver_data);
}

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 11, 0)
#define exit_policy free_policy
#else
static int exit_policy(struct cpufreq_policy* policy) {
  free_policy(policy);
  return 0;
}
#endif

// Having this for hotplug keeps the kernel from tearing the policy down.
static int keep_policy(struct cpufreq_policy* policy) {
  return 0;
}

static ssize_t show_test_busy_us(struct cpufreq_policy* policy, char* text) {
  const struct levels* levels = clock_levels(policy->cpu);
  ssize_t length = 0;
  for (unsigned int level = 0; level < levels->count; level++) {
    unsigned int cpu;
    u64 busy = 0;
    for_each_cpu(cpu, policy->related_cpus) busy += clock_busy_us(cpu, level);
    length += sysfs_emit_at(text, length, "%u %llu\n", levels->khz[level], busy);
  }
  return length;
}
cpufreq_freq_attr_ro(test_busy_us);

static ssize_t show_test_khz(struct cpufreq_policy* policy, char* text) {
  return sysfs_emit(text, "%u\n", clock_khz(policy->cpu));
}
cpufreq_freq_attr_ro(test_khz);

// A cap of the kind that thermal cooling sets: a request of its own beside scaling_max_freq. 0 lifts it.
static ssize_t store_test_cap_khz(struct cpufreq_policy* policy, const char* text, size_t length) {
  unsigned int khz;
  int error = kstrtouint(text, 10, &khz);
  if (!error) error = freq_qos_update_request(&data_of(policy)->cap, khz ?: FREQ_QOS_MAX_DEFAULT_VALUE);
  return error < 0 ? error : length;
}
cpufreq_freq_attr_wo(test_cap_khz);

static ssize_t show_base_frequency(struct cpufreq_policy* policy, char* text) {
  return sysfs_emit(text, "%u\n", base_khz ?: policy->cpuinfo.max_freq);
}
cpufreq_freq_attr_ro(base_frequency);

// As with intel_pstate, the performance governor overrides the preference and refuses any other.
static ssize_t show_energy_performance_preference(struct cpufreq_policy* policy, char* text) {
  bool overridden = policy->policy == CPUFREQ_POLICY_PERFORMANCE;
  return sysfs_emit(text, "%s\n", preferences[overridden ? 0 : data_of(policy)->preference]);
}

static ssize_t store_energy_performance_preference(struct cpufreq_policy* policy, const char* text,
                                                   size_t length) {
  int preference = sysfs_match_string(preferences, text);
  if (preference < 0) return preference;
  if (preference > 0 && policy->policy == CPUFREQ_POLICY_PERFORMANCE) return -EBUSY;
  data_of(policy)->preference = preference;
  return length;
}
cpufreq_freq_attr_rw(energy_performance_preference);

int policies_start(const char* mode) {
  static struct freq_attr* files[6] = {&test_busy_us, &test_khz, &test_cap_khz};
  struct freq_attr** more_files = files + 3;
  int error;
  if (!cpus_per_policy) return -EINVAL;
  driver = (struct cpufreq_driver){.init = init_policy,
                                   .exit = exit_policy,
                                   .online = keep_policy,
                                   .offline = keep_policy,
                                   .verify = verify,
                                   .get = clock_khz,
                                   .register_em = energy_model_register,
                                   .attr = files};
  strscpy(driver.name, name, sizeof driver.name);
  if (!strcmp(mode, "table")) {
    driver.target_index = target_index;
    more_files[0] = &cpufreq_freq_attr_scaling_available_freqs;
  } else if (!strcmp(mode, "range")) {
    driver.target = target;
  } else if (!strcmp(mode, "setpolicy")) {
    driver.setpolicy = setpolicy;
    more_files[0] = &base_frequency;
    more_files[1] = &energy_performance_preference;
  } else {
    return -EINVAL;
  }
  error = cpufreq_register_driver(&driver);
  if (error) return error;
  error = turbo_start(base_khz);
  if (error) cpufreq_unregister_driver(&driver);
  return error;
}

void policies_stop(void) {
  turbo_stop();
  cpufreq_unregister_driver(&driver);
}

// SPDX-License-Identifier: MIT
// Frequency invariance: the scheduler scales a task's utilisation, and SCHED_DEADLINE its budget, by how fast
// the CPU runs. Without it both misjudge a slowed CPU. x86 takes the factor from the APERF and MPERF
// counters, which the emulator lacks, and exports no way to set it, so this writes the kernel's variables
// itself.
#include <linux/jump_label.h>
#include <linux/kprobes.h>
#include <linux/percpu.h>
#include <linux/sched.h>

#include "testfreq.h"

static unsigned long __percpu* scale;
static struct static_key* enabled;

// kallsyms_lookup_name is not exported either, but a probe on it gives its address.
static void* address_of(const char* symbol) {
  struct kprobe probe = {.symbol_name = "kallsyms_lookup_name"};
  unsigned long (*lookup)(const char*);
  if (register_kprobe(&probe) < 0) return NULL;
  lookup = (void*)probe.addr;
  unregister_kprobe(&probe);
  return (void*)lookup(symbol);
}

int invariance_start(void) {
  scale = address_of("arch_freq_scale");
  enabled = address_of("arch_scale_freq_key");
  if (!scale || !enabled) return -ENOENT;
  static_key_enable(enabled);
  return 0;
}

void invariance_stop(void) {
  unsigned int cpu;
  static_key_disable(enabled);
  for_each_possible_cpu(cpu) invariance_report(cpu, 1, 1);
}

void invariance_report(unsigned int cpu, unsigned int khz, unsigned int top_khz) {
  WRITE_ONCE(*per_cpu_ptr(scale, cpu), (u64)SCHED_CAPACITY_SCALE * khz / top_khz);
}

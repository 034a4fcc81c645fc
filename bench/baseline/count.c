// A plugin for qemu that prints how many instructions a program has run. Debian has no header for
// these, so the few declarations stand here. The count is exact only while one thread works.
#include <stdint.h>
#include <stdio.h>

struct block;
size_t qemu_plugin_tb_n_insns(const struct block *);
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t, void (*)(uint64_t, struct block *));
void qemu_plugin_register_vcpu_tb_exec_cb(struct block *, void (*)(unsigned, void *), int, void *);
void qemu_plugin_register_atexit_cb(uint64_t, void (*)(uint64_t, void *), void *);

int qemu_plugin_version = 1; // That of qemu 7.2.
static uint64_t total;

static void ran(unsigned cpu, void *size) { total += (uintptr_t)size; }

static void translated(uint64_t id, struct block *b) {
  qemu_plugin_register_vcpu_tb_exec_cb(b, ran, 0, (void *)qemu_plugin_tb_n_insns(b));
}

static void ended(uint64_t id, void *unused) {
  printf("instructions=%llu\n", (unsigned long long)total);
  fflush(stdout);
}

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv) {
  qemu_plugin_register_vcpu_tb_trans_cb(id, translated);
  qemu_plugin_register_atexit_cb(id, ended, 0);
  return 0;
}

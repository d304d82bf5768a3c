/* The limits that Linux's control groups, v1 or v2, put on this process: the tightest among its own
 * group and those above it. */
#ifndef STORE_BASE_CGROUP_H
#define STORE_BASE_CGROUP_H

#include <stdint.h>

/* These give UINT64_MAX where there is no limit. `root` goes before /proc and /sys: "" but in
 * tests. */
uint64_t cgroup_memory(const char *root);

/* The CPU quota in cores, rounded up. */
uint64_t cgroup_cores(const char *root);

#endif

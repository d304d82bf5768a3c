/* Limits of control groups, on made-up trees. */
#include "store/base/cgroup.h"
#include "tests/unit/support/folders.h"

#define V1_UNLIMITED "9223372036854771712\n"

/* `files` are pairs of a path under /sys/fs/cgroup and a content, and end with NULL. */
static void assert_limits(const char *groups, const char *const *files, uint64_t memory,
                          uint64_t cores)
{
    const char *root = scratch_path("root");
    remove_tree(root);
    write_in(root, "proc/self/cgroup", groups);
    for (; *files; files += 2)
        write_in(root, path_in("sys/fs/cgroup", files[0]), files[1]);
    assert_int_equal(cgroup_memory(root), memory);
    assert_int_equal(cgroup_cores(root), cores);
}

static void v2_takes_the_tightest_of_a_group_and_its_parents(void **state)
{
    (void)state;
    const char *const files[] = {"a/memory.max",
                                 "5000\n",
                                 "a/cpu.max",
                                 "max 100000\n",
                                 "a/b/memory.max",
                                 "max\n",
                                 "a/b/cpu.max",
                                 "250000 100000\n",
                                 "a/b/c:d/memory.max",
                                 "9000\n",
                                 "a/b/c:d/cpu.max",
                                 "800000 100000\n",
                                 "a/e/memory.high",
                                 "70\n",
                                 "a/e/cpu.max",
                                 "1000 100000\n",
                                 NULL};
    assert_limits("0::/a/b/c:d\n", files, 5000, 3);
    assert_limits("0::/a/e\n", files, 70, 1);
    assert_limits("0::/a\n", files, 5000, UINT64_MAX);
    assert_limits("0::/\n", files, UINT64_MAX, UINT64_MAX);
}

static void v1_has_a_hierarchy_for_each_controller(void **state)
{
    (void)state;
    const char *const files[] = {"memory/memory.limit_in_bytes",
                                 V1_UNLIMITED,
                                 "memory/m/memory.limit_in_bytes",
                                 "4096\n",
                                 "memory/m/n/memory.limit_in_bytes",
                                 V1_UNLIMITED,
                                 "cpu,cpuacct/cpu.cfs_quota_us",
                                 "-1\n",
                                 "cpu,cpuacct/c/cpu.cfs_quota_us",
                                 "100000\n",
                                 "cpu,cpuacct/c/cpu.cfs_period_us",
                                 "50000\n",
                                 "cpuset/c/cpu.cfs_quota_us",
                                 "1\n",
                                 "cpuset/c/cpu.cfs_period_us",
                                 "1\n",
                                 NULL};
    assert_limits("9:name=systemd:/\n5:cpuset:/c\n4:memory:/m/n\n1:cpu,cpuacct:/c\n0::/\n", files,
                  4096, 2);
}

static void a_container_sees_only_the_end_of_its_path(void **state)
{
    (void)state;
    const char *const files[] = {"memory.max", "800\n", "job/memory.max", "300\n", "../memory.max",
                                 "1\n",        NULL};
    assert_limits("0::/\n", files, 800, UINT64_MAX);
    assert_limits("0::/docker/1f\n", files, 800, UINT64_MAX);
    assert_limits("0::/docker/1f/job\n", files, 300, UINT64_MAX);
    assert_limits("0::/../outside\n", files, 800, UINT64_MAX);
}

static void nonsense_is_no_limit(void **state)
{
    (void)state;
    const char *const files[] = {"memory.max", "", "cpu.max", "5 0\n", NULL};
    assert_limits("\nnonsense\n0:\n0::/", files, UINT64_MAX, UINT64_MAX);
    assert_int_equal(cgroup_memory(scratch_path("absent")), UINT64_MAX);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(v2_takes_the_tightest_of_a_group_and_its_parents),
        cmocka_unit_test(v1_has_a_hierarchy_for_each_controller),
        cmocka_unit_test(a_container_sees_only_the_end_of_its_path),
        cmocka_unit_test(nonsense_is_no_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

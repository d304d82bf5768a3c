/* What `load --force` keeps of the old store, also where its folder cannot be renamed. */
#include "tests/unit/support/disk.h"
#include "tests/unit/support/folders.h"

#include <errno.h>
#include <stdio.h>

#define KEPT "updates/applying-3/bytes updates/draft-9/bytes updates/log updates/rejected-1/bytes "

typedef struct {
    const char *store;
    bool immovable; /* as in a lower layer of overlayfs */
    bool no_links, keeps;
    unsigned exchanges;
    long countdown;
} Trial;

static uint64_t edges_of(const char *store)
{
    KgSnapshot *snapshot = store_open(store);
    uint64_t edges = kg_info(snapshot)->edges;
    kg_snapshot_release(snapshot);
    return edges;
}

/* A crash before any call would leave a whole store, with the rejected file. */
static int watch_disk(void *context, DiskCall call, int file)
{
    (void)file;
    Trial *trial = context;
    assert_in_range(edges_of(trial->store), 2, 3);
    if (trial->keeps)
        assert_string_equal(read_in(trial->store, "updates/rejected-1/bytes"), "mine");
    /* The first exchange is that of the staged manifest. */
    if (call == DISK_EXCHANGE && ++trial->exchanges == 2 && trial->immovable)
        return EXDEV;
    if (call == DISK_LINK && trial->no_links)
        return EPERM;
    return call != DISK_UNLINK && --trial->countdown == 0 ? EIO : 0;
}

static KgStatus replace(Trial *trial)
{
    static const char *const names[] = {"source",
                                        "updates/log",
                                        "updates/applying-3/bytes",
                                        "updates/draft-9/bytes",
                                        "updates/history-1",
                                        "updates/rejected-1/bytes"};
    const char *file = scratch_write("new.tsv", SPAN("x\ty\t1\nx\ty\t2\nx\ty\t3\n"));
    KgOptions *options =
        options_of(trial->keeps ? "force keep-rejected upsilon=9" : "force upsilon=9");
    trial->store = store_load("old.tsv", "a\tb\tc\n", "upsilon=9");
    store_update(trial->store, KG_ADD, "more.tsv", "c\tb\ta\n");
    for (size_t i = 0; i < COUNT_OF(names); i++)
        write_in(trial->store, names[i], "mine");
    trial->exchanges = 0;
    disk_watch(watch_disk, trial);
    KgStatus status = kg_load(trial->store, &file, 1, options, NULL, NULL);
    disk_watch(NULL, NULL);
    kg_options_free(options);
    return status;
}

static void users_files_are_kept_through_every_fault(void **state)
{
    (void)state;
    for (unsigned variant = 0; variant < 8; variant++) {
        Trial trial = {.immovable = variant & 1, .keeps = variant & 2, .no_links = variant & 4};
        char wanted[200];
        snprintf(wanted, sizeof wanted, "layer-%d manifest %s", trial.immovable ? 3 : 1,
                 trial.keeps ? KEPT : "");
        for (long nth = 1; nth == 1 || trial.countdown <= 0; nth++) {
            trial.countdown = nth;
            KgStatus status = replace(&trial);
            assert_ok(kg_check(trial.store, NULL, NULL));
            assert_int_equal(edges_of(trial.store), status == KG_OK ? 3 : 2);
            if (status == KG_OK)
                assert_string_equal(files_in(trial.store), wanted);
            else
                assert_contains(files_in(trial.store), "source updates/applying-3/bytes");
            assert_true(status == KG_OK || trial.countdown <= 0);
        }
        assert_null(strstr(files_in(scratch_path(".")), ".kgfs-draft-"));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(users_files_are_kept_through_every_fault),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

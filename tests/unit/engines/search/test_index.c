/* How the word index is made, kept, replaced and mended. */
#include "engines/search/index_file.h"
#include "store/base/disk/bytes.h"
#include "store/base/file.h"
#include "store/base/hash.h"
#include "tests/unit/support/support.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

/* Node i has the text "WORDi common mi%10". */
static const char *store_of(const char *word, unsigned nodes)
{
    KgText text = {0};
    for (unsigned i = 0; i < nodes; i++)
        assert_ok(
            text_printf(&text, "<urn:n%u> <urn:note> \"%s%u common m%u\" .\n", i, word, i, i % 10));
    const char *store = store_load("texts.nt", text.data, NULL);
    kg_text_free(&text);
    return store;
}

static const char *index_path(const char *store)
{
    static char path[PATH_MAX];
    KgSnapshot *snapshot = store_open(store);
    KgLayerTerms terms;
    assert_true(kg_layer_terms(snapshot, 0, &terms));
    snprintf(path, sizeof path, "%s/%s.search", store, terms.file);
    kg_snapshot_release(snapshot);
    return path;
}

static KgText read_whole(const char *path)
{
    KgText bytes = {0};
    int file = open(path, O_RDONLY);
    assert_true(file_read_all(file, GIB, &bytes));
    close(file);
    return bytes;
}

static void write_whole(const char *path, KgSpan bytes)
{
    int file = open(path, O_WRONLY | O_CREAT | O_TRUNC, 0644);
    assert_true(file_write(file, bytes.data, bytes.length));
    close(file);
}

static size_t hits_for(const char *store, KgSearchCache *cache, const char *words)
{
    KgSnapshot *snapshot = store_open(store);
    KgHits *hits;
    KgError error;
    assert_done(kg_search(snapshot, cache, NULL, span_of(words), NULL, NULL, &hits, &error), error);
    size_t count = kg_hits_count(hits);
    kg_hits_free(hits);
    kg_snapshot_release(snapshot);
    return count;
}

static void the_file_depends_on_neither_memory_nor_threads(void **state)
{
    const char *store = store_of("w", 120000);
    KgSnapshot *snapshot = store_open(store);
    KgText made[2];
    (void)state;
    for (unsigned i = 0; i < 2; i++) {
        KgBudget *budget;
        assert_ok(kg_budget_new(NULL, i ? MIB : GIB, i ? 1 : 3, &budget));
        unlink(index_path(store));
        assert_ok(kg_search_prepare(snapshot, NULL, NULL, budget, NULL));
        assert_int_equal(kg_budget_used(budget), 0);
        made[i] = read_whole(index_path(store));
        kg_budget_free(budget);
    }
    assert_true(span_equal(text_span(&made[0]), text_span(&made[1])));
    assert_int_equal(hits_for(store, NULL, "w119999"), 1);
    assert_int_equal(hits_for(store, NULL, "common w0"), 1);
    assert_int_equal(hits_for(store, NULL, "common w7 m8"), 0);
    assert_int_equal(hits_for(store, NULL, "w1199* m3"), 11);
    assert_int_equal(hits_for(store, NULL, "m3 common"), 12000);
    assert_int_equal(hits_for(store, NULL, "a") + hits_for(store, NULL, "z*"), 0);
    kg_text_free(&made[0]);
    kg_text_free(&made[1]);
    kg_snapshot_release(snapshot);
}

static void updates_leave_the_index_alone_and_a_rebuild_removes_it(void **state)
{
    const char *store = store_of("w", 1000);
    struct stat before, after;
    KgWriter *writer;
    char path[PATH_MAX];
    (void)state;
    assert_ok(kg_writer_open(store, NULL, &writer, NULL));
    assert_int_equal(hits_for(store, NULL, "w7"), 1);
    kg_writer_close(writer);
    snprintf(path, sizeof path, "%s", index_path(store));
    assert_int_equal(stat(path, &before), 0);
    store_update(store, KG_ADD, "a.nt", "<urn:new> <urn:note> \"W7!\" .\n");
    assert_int_equal(hits_for(store, NULL, "w7"), 2);
    store_update(store, KG_REMOVE, "r.nt", "<urn:n7> <urn:note> \"w7 common m7\" .\n");
    assert_int_equal(hits_for(store, NULL, "w7"), 1);
    assert_int_equal(stat(path, &after), 0);
    assert_memory_equal(&before.st_mtim, &after.st_mtim, sizeof after.st_mtim);
    assert_ok(kg_check(store, NULL, NULL));
    assert_ok(kg_writer_open(store, NULL, &writer, NULL));
    assert_ok(kg_rebuild(writer, NULL, NULL, NULL));
    kg_writer_close(writer);
    assert_int_equal(access(path, F_OK), -1);
    assert_int_equal(hits_for(store, NULL, "w7"), 1);
}

static void an_index_of_one_block_or_none_is_kept_too(void **state)
{
    (void)state;
    for (unsigned has_words = 0; has_words < 2; has_words++) {
        KgText text = {0};
        for (unsigned i = 0; i < 600; i++)
            assert_ok(
                text_printf(&text, "<urn:n%u> <urn:note> \"%s\" .\n", i, has_words ? "w" : ""));
        const char *store = store_load("few.nt", text.data, NULL);
        assert_int_equal(hits_for(store, NULL, "w"), 600 * has_words);
        assert_int_equal(access(index_path(store), F_OK), 0);
        kg_text_free(&text);
    }
}

static void another_stores_index_is_not_used(void **state)
{
    const char *old = store_of("w", 1000), *store = store_of("v", 1000);
    (void)state;
    assert_int_equal(hits_for(old, NULL, "w7"), 1);
    KgText stale = read_whole(index_path(old));
    write_whole(index_path(store), text_span(&stale));
    assert_int_equal(hits_for(store, NULL, "w7"), 0);
    assert_int_equal(hits_for(store, NULL, "v7"), 1);
    kg_text_free(&stale);
}

static void a_damaged_index_is_made_again(void **state)
{
    const char *store = store_of("w", 1000);
    Random random = {1};
    (void)state;
    assert_int_equal(hits_for(store, NULL, "w7"), 1);
    KgText whole = read_whole(index_path(store));
    for (unsigned round = 0; round < 60; round++) {
        size_t at =
            round < 20 ? whole.length - 1 - (size_t)5 * round : random_below(&random, whole.length);
        whole.data[at] ^= 4;
        write_whole(index_path(store), (KgSpan){whole.data, round % 7 == 6 ? at : whole.length});
        whole.data[at] ^= 4;
        assert_int_equal(hits_for(store, NULL, "w* m* common"), 1000);
        KgText mended = read_whole(index_path(store));
        assert_true(span_equal(text_span(&whole), text_span(&mended)));
        kg_text_free(&mended);
    }
    kg_text_free(&whole);
}

/* With a checksum that fits, the answer cannot be right, but the reader must stay in bounds. */
static void nonsense_under_a_good_checksum_does_no_harm(void **state)
{
    const char *store = store_of("w", 1000);
    KgSnapshot *snapshot = store_open(store);
    Random random = {2};
    unsigned noticed = 0;
    (void)state;
    assert_ok(kg_search_prepare(snapshot, NULL, NULL, NULL, NULL));
    KgText whole = read_whole(index_path(store));
    for (unsigned round = 0; round < 150; round++) {
        KgText bytes = {0};
        KgHits *hits;
        assert_ok(text_append_span(&bytes, text_span(&whole)));
        uint8_t *block = (uint8_t *)bytes.data;
        size_t length = block[8] | (size_t)block[9] << 8;
        block[10 + random_below(&random, length - 10)] = (uint8_t)random_next(&random);
        store_word(block, hash_bytes(block + 8, length - 8, 0));
        write_whole(index_path(store), text_span(&bytes));
        assert_ok(kg_search(snapshot, NULL, NULL, SPAN("w1* m* common"), NULL, NULL, &hits, NULL));
        kg_hits_free(hits);
        kg_text_free(&bytes);
        bytes = read_whole(index_path(store));
        noticed += span_equal(text_span(&bytes), text_span(&whole));
        kg_text_free(&bytes);
    }
    assert_true(noticed > 10);
    kg_text_free(&whole);
    kg_snapshot_release(snapshot);
}

static void a_reader_that_may_not_write_keeps_nothing_in_the_store(void **state)
{
    const char *store = store_of("w", 1000);
    KgSearchCache *cache;
    (void)state;
    assert_ok(kg_search_cache_new(NULL, true, &cache));
    assert_int_equal(hits_for(store, cache, "m7"), 100);
    assert_int_equal(hits_for(store, cache, "w7"), 1);
    assert_int_equal(hits_for(store_of("v", 1000), cache, "w7"), 0);
    assert_int_equal(access(index_path(store), F_OK), -1);
    kg_search_cache_free(cache);

    /* A folder in its place stops root too. */
    KgSnapshot *snapshot = store_open(store);
    KgError error;
    assert_int_equal(mkdir(index_path(store), 0700), 0);
    assert_int_equal(hits_for(store, NULL, "m7"), 100);
    assert_int_not_equal(kg_search_prepare(snapshot, NULL, NULL, NULL, &error), KG_OK);
    assert_contains(error.message, "cannot keep the search index");
    kg_snapshot_release(snapshot);
}

static bool always(void *context)
{
    (void)context;
    return true;
}

static void a_search_obeys_its_watch_and_its_budget(void **state)
{
    const char *store = store_of("w", 5000);
    KgSnapshot *snapshot = store_open(store);
    KgBudget *budget;
    KgHits *hits;
    KgError error;
    (void)state;
    assert_int_equal(kg_search(snapshot, NULL, NULL, SPAN("w1"), &(KgWatch){.cancelled = always},
                               NULL, &hits, NULL),
                     KG_CANCELLED);
    assert_int_equal(access(index_path(store), F_OK), -1);
    assert_ok(kg_budget_new(NULL, 100 * KIB, 1, &budget));
    assert_int_equal(kg_search(snapshot, NULL, NULL, SPAN("common"), NULL, budget, &hits, &error),
                     KG_LIMIT);
    assert_contains(error.message, "common words");
    assert_ok(kg_search(snapshot, NULL, NULL, SPAN("m1"), NULL, budget, &hits, NULL));
    assert_true(kg_budget_used(budget) >= 500 * sizeof(KgHit));
    kg_hits_free(hits);
    assert_int_equal(kg_budget_used(budget), 0);
    kg_budget_free(budget);
    kg_snapshot_release(snapshot);
}

static KgStatus search_afresh(void *context)
{
    KgSearchCache *cache = NULL;
    KgHits *hits = NULL;
    KgStatus status = kg_search_cache_new(NULL, true, &cache);
    if (status == KG_OK)
        status = kg_search(context, cache, NULL, SPAN("w1* m1"), NULL, NULL, &hits, NULL);
    if (status == KG_OK)
        assert_int_equal(kg_hits_count(hits), 12);
    kg_hits_free(hits);
    kg_search_cache_free(cache);
    return status;
}

static void any_allocation_may_fail(void **state)
{
    KgSnapshot *snapshot = store_open(store_of("w", 600));
    (void)state;
    with_failing_allocations(search_afresh, snapshot);
    kg_snapshot_release(snapshot);
}

static void encoded_nodes_are_found_by_their_numbers(void **state)
{
    const char *store = store_load("e.edgelist", "7 71\n700000 8\n", "encoded");
    (void)state;
    assert_int_equal(hits_for(store, NULL, "71"), 1);
    assert_int_equal(hits_for(store, NULL, "72") + hits_for(store, NULL, "edge"), 0);
    assert_int_equal(hits_for(store, NULL, "7*"), 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_file_depends_on_neither_memory_nor_threads),
        cmocka_unit_test(updates_leave_the_index_alone_and_a_rebuild_removes_it),
        cmocka_unit_test(an_index_of_one_block_or_none_is_kept_too),
        cmocka_unit_test(another_stores_index_is_not_used),
        cmocka_unit_test(a_damaged_index_is_made_again),
        cmocka_unit_test(nonsense_under_a_good_checksum_does_no_harm),
        cmocka_unit_test(a_reader_that_may_not_write_keeps_nothing_in_the_store),
        cmocka_unit_test(a_search_obeys_its_watch_and_its_budget),
        cmocka_unit_test(any_allocation_may_fail),
        cmocka_unit_test(encoded_nodes_are_found_by_their_numbers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

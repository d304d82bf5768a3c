/* Paths in match/, against Warshall's closure of seeded graphs. The closure is loaded as a store of
 * its own, so every file of a path's view must equal that store's file of the plain pattern. */
#include "store/base/hash.h"
#include "tests/unit/fs/browse.h"

#include <stdio.h>

#define NODES 12

static const char *const files[] = {"srd",     "sdr",          "rsd",      "rds",   "dsr",
                                    "drs",     "count",        "by/s",     "by/r",  "by/d",
                                    "by/sd",   "by/rd",        "by/ds",    "by/dr", "by/rs.count",
                                    "drs:2-4", "srd:1-.count", "dsr.names"};

static Browse load(bool edges[NODES][NODES])
{
    KgText text = {0};
    for (unsigned s = 0; s < NODES; s++) {
        assert_ok(text_printf(&text, "n%02u\tother\tn%02u\n", s, (s + 1) % NODES));
        for (unsigned d = 0; d < NODES; d++)
            if (edges[s][d])
                assert_ok(text_printf(&text, "n%02u\tr\tn%02u\n", s, d));
    }
    Browse browse = browse_open(store_load("g.tsv", text.data, "columns=s,r,d"));
    kg_text_free(&text);
    return browse;
}

static void compare(Browse *graph, Browse *closure, const char *s, const char *path, const char *d)
{
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        char ours[64], theirs[64];
        snprintf(ours, sizeof ours, "match/%s/%s/%s/%s", s, path, d, files[i]);
        snprintf(theirs, sizeof theirs, "match/%s/r/%s/%s", s, d, files[i]);
        assert_ok(browse_try(closure, theirs));
        if (strcmp(browse_read(graph, ours), text_span(&closure->text).data) != 0)
            fail_msg("%s:\n%s", ours, browse_read(graph, ours));
    }
}

static void close_transitively(bool edges[NODES][NODES])
{
    for (unsigned via = 0; via < NODES; via++)
        for (unsigned s = 0; s < NODES; s++)
            for (unsigned d = 0; d < NODES; d++)
                edges[s][d] |= edges[s][via] && edges[via][d];
}

static void paths_agree_with_the_closure(void **state)
{
    static const char *const ends[][2] = {{"_", "_"},    {"?x", "?x"},  {"?x", "?y"},
                                          {"n00", "_"},  {"?x", "n01"}, {"n00", "n01"},
                                          {"n01", "n01"}};
    (void)state;
    for (uint64_t seed = 0; seed < 8; seed++) {
        Random random = {seed};
        bool edges[NODES][NODES] = {{false, true}}, touched[NODES] = {true, true};
        for (unsigned i = 0; i < 3 + 2 * seed; i++) {
            uint64_t s = random_below(&random, NODES), d = random_below(&random, NODES);
            edges[s][d] = touched[s] = touched[d] = true;
        }
        Browse graph = load(edges);
        close_transitively(edges);
        for (unsigned star = 0; star < 2; star++) {
            for (unsigned node = 0; node < NODES; node++)
                edges[node][node] |= star && touched[node];
            Browse closure = load(edges);
            for (size_t i = 0; i < COUNT_OF(ends); i++)
                compare(&graph, &closure, ends[i][0], star ? "r*" : "r+", ends[i][1]);
            browse_close(&closure);
        }
        browse_close(&graph);
    }
}

static void a_relation_of_that_name_wins(void **state)
{
    Browse browse =
        browse_open(store_load("g.tsv", "a\tr\tb\nb\tr\tc\nx\tr+\ty\n", "columns=s,r,d"));
    (void)state;
    assert_string_equal(browse_read(&browse, "match/_/r+/_/srd"), "x\tr+\ty\n");
    assert_string_equal(browse_read(&browse, "match/a/r*/_/by/d"), "a\t1\nb\t1\nc\t1\n");
    assert_string_equal(browse_read(&browse, "match/y/r*/_/srd"), "y\tr\ty\n");
    browse_close(&browse);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(paths_agree_with_the_closure),
        cmocka_unit_test(a_relation_of_that_name_wins),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

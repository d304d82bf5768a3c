/* A stream, its pages and its node manager, against a sorted array. */
#include "store/graph/snapshot.h"
#include "store/stream/stream_writer.h"
#include "tests/unit/model/model.h"
#include "tests/unit/support/sections.h"

#define MOST_EDGES 12000

/* An srd stream over numbers, whose one relation has a label. Must not move. */
typedef struct {
    PendingSection pending[STREAM_SECTIONS];
    Section sections[STREAM_SECTIONS];
    Stream stream;
    StreamReader reader;
    KgStatus fault;
} TestStream;

static void stream_of(TestStream *test, const char *options, const KgEdge *edges, size_t count)
{
    KgSnapshot *snapshot = store_open(store_load("a.txt", "0 1099511627775\n", options));
    WriteContext writing = scratch_writing(KIB);
    StreamWriter writer;
    *test = (TestStream){.stream = {.order = KG_SRD, .sections = test->sections}};
    stream_writer_start(&writer, &writing, &snapshot->dictionary, KG_SRD, true, test->pending);
    stream_writer_add(&writer, edges, count / 2);
    stream_writer_add(&writer, edges + count / 2, count - count / 2);
    test->stream.meta = stream_writer_finish(&writer);
    assert_done(write_report(&writing, NULL), writing.error);
    for (size_t i = 0; i < STREAM_SECTIONS; i++)
        assert_ok(pending_section_open(&test->pending[i], &test->sections[i], NULL));
    nodes_filter_make(&test->stream.filter, &test->sections[STREAM_NODES],
                      &test->stream.meta.nodes);
    stream_reader_use(&test->reader, &test->stream, &test->fault);
    kg_snapshot_release(snapshot);
}

static void stream_free(TestStream *test)
{
    assert_ok(test->fault);
    stream_reader_free(&test->reader);
    for (size_t i = 0; i < STREAM_SECTIONS; i++) {
        section_close(&test->sections[i]);
        pending_section_free(&test->pending[i]);
    }
}

/* The example of page.h. */
static void a_page_has_the_documented_bytes(void **state)
{
    (void)state;
    const KgEdge edges[] = {kg_edge(130, 0, 1), kg_edge(130, 0, 2), kg_edge(130, 0, 3),
                            kg_edge(133, 0, 9)};
    const KgSpan wanted = SPAN("\0\1\0\2\0\3"
                               "\0\11" /* two ROW tables */
                               "\x24\0\0\0\0\0\0\0"
                               "\2\0\0\0\0" /* bits 2 and 5 of slot 2 */
                               "\3\4\1"
                               "\0\0"           /* 3 and 4 bits; one shape */
                               "\xC0\x09\x01"); /* (0, 8) (3, 2) (4, 0) */
    TestStream test;
    stream_of(&test, "encoded layout=row", edges, COUNT_OF(edges));
    assert_int_equal(test.sections[STREAM_TABLES].length, wanted.length);
    assert_memory_equal(test.sections[STREAM_TABLES].data, wanted.data, wanted.length);
    assert_int_equal(test.sections[STREAM_NODES].length, 16);
    assert_memory_equal(test.sections[STREAM_NODES].data, "\0\0\0\0\0\0\0\0\10\0\0\0\0\0\0", 16);
    stream_free(&test);
}

static size_t rank_in(const KgEdge *edges, size_t count, KgEdge target)
{
    size_t rank = 0;
    while (rank < count && edges_compare(&edges[rank], &target, KG_SRD) < 0)
        rank++;
    return rank;
}

static void assert_range(RowRange range, size_t begin, size_t end)
{
    assert_int_equal(range.end - range.begin, end - begin);
    assert_true(begin == end || range.begin == begin);
}

static void probe(Random *random, StreamReader *reader, const KgEdge *edges, size_t count)
{
    KgEdge read[300];
    size_t position = random_below(random, count), rows = LESSER(count - position, COUNT_OF(read));
    KgId source =
        edges[position].source + (random_below(random, 2) ? 0 : random_below(random, 130) - 65);
    KgId destination = edges[position].destination + random_below(random, 2);
    EdgeKey key = {{source % KG_ID_LIMIT, 0, destination}};
    size_t rank = rank_in(edges, count, kg_edge(key.at[0], 0, destination));
    assert_int_equal(stream_rank(reader, key), rank);
    assert_range(stream_range(reader, key, 3), rank,
                 rank_in(edges, count, kg_edge(key.at[0], 0, destination + 1)));
    assert_range(stream_range(reader, key, 1), rank_in(edges, count, kg_edge(key.at[0], 0, 0)),
                 rank_in(edges, count, kg_edge(key.at[0], 1, 0)));
    assert_int_equal(stream_group(reader, position, 1, &key),
                     rank_in(edges, count, kg_edge(edges[position].source, 1, 0)));
    assert_int_equal(key.at[0], edges[position].source);
    stream_read(reader, position, rows, read);
    assert_memory_equal(read, edges + position, rows * sizeof *read);
}

static void keys_and_positions_are_found_however_sparse(void **state)
{
    (void)state;
    static const struct {
        const char *options;
        uint64_t gap;
        size_t count;
        bool btree;
    } cases[] = {{"encoded", 1, 1, false},
                 {"encoded layout=row", 2, 3000, false},
                 {"encoded tau=3", 400, 3000, false},
                 {"encoded nodes=btree", 400, 3000, true},
                 {"encoded layout=cluster", 1 << 26, MOST_EDGES, true}};
    static KgEdge edges[MOST_EDGES];
    Random random = {3};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        KgEdge edge = kg_edge(200, 0, 0);
        TestStream test;
        for (size_t row = 0; row < cases[i].count; edges[row++] = edge) {
            edge.source += random_below(&random, 2) ? 0 : 1 + random_below(&random, cases[i].gap);
            edge.destination += 1 + random_below(&random, 3);
        }
        stream_of(&test, cases[i].options, edges, cases[i].count);
        assert_int_equal(test.stream.meta.rows, cases[i].count);
        assert_int_equal(test.stream.meta.nodes.btree, cases[i].btree);
        assert_int_equal(test.sections[STREAM_SIZES].length,
                         cases[i].count / CHECKPOINT_ROWS * CHECKPOINT_BYTES);
        for (unsigned round = 0; round < 150; round++)
            probe(&random, &test.reader, edges, cases[i].count);
        stream_free(&test);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_page_has_the_documented_bytes),
        cmocka_unit_test(keys_and_positions_are_found_however_sparse),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

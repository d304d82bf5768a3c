/* A stream, its pages and its node manager, against a sorted array. */
#include "store/check/checker.h"
#include "store/graph/snapshot.h"
#include "store/stream/stream_writer.h"
#include "tests/unit/model/model.h"
#include "tests/unit/support/sections.h"

#define MOST_EDGES 12000
#define RELATIONS 40

/* A stream over numbers, whose relations have labels. Must not move. */
typedef struct {
    PendingSection pending[STREAM_SECTIONS];
    Section sections[STREAM_SECTIONS];
    Stream stream;
    Stream siblings[KG_ORDERS]; /* empty; a damaged shape may refer to them */
    StreamReader reader;
    KgStatus fault;
} TestStream;

static KgSnapshot *settings_of(const char *options)
{
    KgText lines = {0}, all = {0};
    for (unsigned relation = 0; relation < RELATIONS; relation++)
        assert_ok(text_printf(&lines, "0 r%u 1099511627775\n", relation));
    assert_ok(text_printf(&all, "encoded columns=s,r,d %s", options));
    KgSnapshot *snapshot = store_open(store_load("a.txt", lines.data, all.data));
    kg_text_free(&lines);
    kg_text_free(&all);
    return snapshot;
}

static void stream_of(TestStream *test, const char *options, KgOrder order, const KgEdge *edges,
                      size_t count)
{
    KgSnapshot *snapshot = settings_of(options);
    WriteContext writing = scratch_writing(KIB);
    StreamWriter writer;
    *test = (TestStream){
        .stream = {.order = order, .sections = test->sections, .siblings = test->siblings}};
    for (KgOrder other = 0; other < KG_ORDERS; other++)
        test->siblings[other] = (Stream){.order = other, .sections = test->sections};
    stream_writer_start(&writer, &writing, &snapshot->dictionary, order, true, test->pending);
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
    stream_of(&test, "store-format=1 layout=row", KG_SRD, edges, COUNT_OF(edges));
    assert_int_equal(test.sections[STREAM_TABLES].length, wanted.length);
    assert_memory_equal(test.sections[STREAM_TABLES].data, wanted.data, wanted.length);
    assert_int_equal(test.sections[STREAM_NODES].length, 16);
    assert_memory_equal(test.sections[STREAM_NODES].data, "\0\0\0\0\0\0\0\0\10\0\0\0\0\0\0", 16);
    stream_free(&test);
}

/* The example of docs/format-streams.md. */
static void a_page_with_frames_has_the_documented_bytes(void **state)
{
    (void)state;
    const KgEdge edges[] = {kg_edge(130, 0, 0x230), kg_edge(130, 1, 0x891), kg_edge(131, 0, 1),
                            kg_edge(131, 0, 2),     kg_edge(131, 0, 3),     kg_edge(133, 0, 0x233),
                            kg_edge(133, 1, 0x892)};
    const KgSpan wanted = SPAN("\0\3\1\2\3"   /* a CLUSTER table */
                               "\x50\x3C\xC9" /* four rows of six bits */
                               "\x2C\0\0\0\0\0\0\0"
                               "\2\0\0\0\0"       /* bits 2, 3 and 5 of slot 2 */
                               "\2\4\x81"         /* 2 and 4 bits; frames, and one shape */
                               "\2\14\5\1\1"      /* U, L, K, the frames less one, W */
                               "\5\0\0\0\0\0\0\0" /* tables 0 and 2 are framed */
                               "\1\0"             /* the shape */
                               "\xE0\3"           /* (0, 8) (3, 3) */
                               "\x24"             /* surpluses 0 1 2 */
                               "\x11\xC4");       /* frames */
    TestStream test;
    stream_of(&test, "", KG_SRD, edges, COUNT_OF(edges));
    assert_int_equal(test.sections[STREAM_TABLES].length, wanted.length);
    assert_memory_equal(test.sections[STREAM_TABLES].data, wanted.data, wanted.length);
    stream_free(&test);
}

typedef struct {
    KgOrder order;
    size_t count;
    KgEdge at[MOST_EDGES];
} SortedEdges;

static size_t rank_in(const SortedEdges *edges, KgId key, KgId first, KgId second)
{
    size_t low = 0, high = edges->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (key_compare(key_of(&edges->at[middle], order_fields[edges->order]),
                        (EdgeKey){{key, first, second}}) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void assert_range(RowRange range, size_t begin, size_t end)
{
    assert_int_equal(range.end - range.begin, end - begin);
    assert_true(begin == end || range.begin == begin);
}

static void probe_key(StreamReader *reader, const SortedEdges *edges, EdgeKey key)
{
    const KgId *at = key.at;
    size_t rank = rank_in(edges, at[0], at[1], at[2]);
    assert_int_equal(stream_rank(reader, key), rank);
    assert_range(stream_range(reader, key, 3), rank, rank_in(edges, at[0], at[1], at[2] + 1));
    assert_range(stream_range(reader, key, 2), rank_in(edges, at[0], at[1], 0),
                 rank_in(edges, at[0], at[1] + 1, 0));
    assert_range(stream_range(reader, key, 1), rank_in(edges, at[0], 0, 0),
                 rank_in(edges, at[0] + 1, 0, 0));
}

static void assert_reads(StreamReader *reader, const SortedEdges *edges, size_t position,
                         size_t count)
{
    static KgEdge read[MOST_EDGES];
    count = LESSER(count, edges->count - position);
    stream_read(reader, position, count, read);
    assert_memory_equal(read, edges->at + position, count * sizeof *read);
}

static void probe(Random *random, StreamReader *reader, const SortedEdges *edges)
{
    size_t position = random_below(random, edges->count);
    EdgeKey row = key_of(&edges->at[position], order_fields[edges->order]), key = row;
    unsigned moved = (unsigned)random_below(random, 4);
    if (moved < 3)
        key.at[moved] = (key.at[moved] +
                         (moved ? random_below(random, 3) - 1 : random_below(random, 130) - 65)) %
                        KG_ID_LIMIT;
    probe_key(reader, edges, key);

    size_t begin = rank_in(edges, row.at[0], 0, 0), end = rank_in(edges, row.at[0] + 1, 0, 0);
    assert_int_equal(stream_group(reader, position, 1, &key), end);
    assert_int_equal(key.at[0], row.at[0]);
    assert_int_equal(stream_group(reader, position, 2, &key),
                     rank_in(edges, row.at[0], row.at[1] + 1, 0));
    assert_int_equal(key.at[1], row.at[1]);
    assert_reads(reader, edges, random_below(random, edges->count), 1);
    assert_reads(reader, edges, begin, end - begin);
    assert_reads(reader, edges, position, 1 + random_below(random, 300));
}

static void keys_and_positions_are_found_however_sparse(void **state)
{
    (void)state;
    static const struct {
        const char *options;
        uint64_t gap;
        size_t count;
        bool btree;
    } cases[] = {{"", 1, 1, false},
                 {"layout=row", 2, 3000, false},
                 {"tau=3", 400, 3000, false},
                 {"nodes=btree", 400, 3000, true},
                 {"store-format=1", 2, 3000, false},
                 {"layout=cluster", 1 << 26, MOST_EDGES, true}};
    static SortedEdges edges = {.order = KG_SRD};
    Random random = {3};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        KgEdge edge = kg_edge(200, 0, 0);
        TestStream test;
        for (edges.count = 0; edges.count < cases[i].count; edges.at[edges.count++] = edge) {
            edge.source += random_below(&random, 2) ? 0 : 1 + random_below(&random, cases[i].gap);
            edge.destination += 1 + random_below(&random, 3);
        }
        stream_of(&test, cases[i].options, KG_SRD, edges.at, edges.count);
        assert_int_equal(test.stream.meta.rows, cases[i].count);
        assert_int_equal(test.stream.meta.nodes.btree, cases[i].btree);
        assert_int_equal(test.sections[STREAM_SIZES].length,
                         cases[i].count / CHECKPOINT_ROWS * CHECKPOINT_BYTES);
        for (unsigned round = 0; round < 150; round++)
            probe(&random, &test.reader, &edges);
        stream_free(&test);
    }
}

/* Up to `most` edges. Keys have a few rows or many, which point into a few ranges of nodes. */
static void make_edges(Random *random, KgOrder order, size_t most, SortedEdges *edges)
{
    const KgField *fields = order_fields[order];
    uint64_t limit = (uint64_t)2 << random_below(random, 39),
             spread = 1 + random_below(random, limit) / (1 + random_below(random, 1000));
    uint64_t relations = 1 + random_below(random, RELATIONS), bases[300];
    uint64_t ranges = 1 + random_below(random, random_below(random, 2) ? 4 : COUNT_OF(bases));
    uint64_t usual = (uint64_t)1 << random_below(random, 7), large = 1 + random_below(random, 200);
    for (size_t i = 0; i < ranges; i++)
        bases[i] = random_below(random, limit);
    size_t count = 0;
    for (KgId key = random_below(random, 200); count < most;
         key += 1 + random_below(random, 20) / 19) {
        uint64_t rows = random_below(random, large) == 0
                            ? 1 + random_below(random, 400)
                            : usual - random_below(random, usual) * (large % 2);
        for (; rows > 0 && count < most; rows--) {
            KgEdge *edge = &edges->at[count++];
            for (KgField field = 0; field < 3; field++)
                edge->at[field] =
                    bases[random_below(random, ranges)] + random_below(random, spread);
            edge->at[fields[0]] = key;
            edge->relation =
                fields[0] == KG_RELATION ? key % RELATIONS : edge->relation % relations;
        }
    }
    edges_sort(edges->at, count, order);
    edges->order = order;
    edges->count = 0;
    for (size_t i = 0; i < count; i++)
        if (i == 0 || edges_compare(&edges->at[edges->count - 1], &edges->at[i], order) != 0)
            edges->at[edges->count++] = edges->at[i];
}

static const char *const variants[] = {"", "layout=row", "upsilon=3", "layout=cluster",
                                       "store-format=1 upsilon=9"};

static void every_order_and_encoding_answers_as_an_array_does(void **state)
{
    (void)state;
    static SortedEdges edges;
    Random random = {4};
    for (unsigned round = 0; round < 120; round++) {
        TestStream test;
        make_edges(&random, (KgOrder)(round % KG_ORDERS), (size_t)MOST_EDGES >> round % 7, &edges);
        stream_of(&test, variants[round % COUNT_OF(variants)], edges.order, edges.at, edges.count);
        for (unsigned i = 0; i < 100; i++) {
            test.sections[STREAM_TABLES].vectors &= i < 50;
            if (i % 50 == 0)
                assert_reads(&test.reader, &edges, 0, edges.count);
            probe(&random, &test.reader, &edges);
        }
        stream_free(&test);
    }
}

/* Two IDs of 40 bits are too long for one number, so those tables stay beside the frames. */
static void rows_too_wide_for_frames_are_listed(void **state)
{
    (void)state;
    const KgId far = KG_ID_LIMIT - 1;
    static SortedEdges edges = {.order = KG_RSD, .count = 4};
    const KgEdge rows[] = {kg_edge(far, 0, far), kg_edge(0xFFFF, 1, far), kg_edge(0x10000, 2, 5),
                           kg_edge(1, 3, 1)};
    TestStream test;
    memcpy(edges.at, rows, sizeof rows);
    stream_of(&test, "", KG_RSD, rows, edges.count);
    for (size_t i = 0; i < edges.count; i++) {
        probe_key(&test.reader, &edges, key_of(&rows[i], order_fields[KG_RSD]));
        assert_int_equal(stream_table_layout(&test.reader), KG_ROW);
        assert_int_equal(stream_table_needs_format_2(&test.reader), i % 2);
    }
    assert_reads(&test.reader, &edges, 0, edges.count);
    stream_free(&test);
}

/* A rebuild takes its edges from a store, which may be damaged under valid checksums. */
static void edges_out_of_order_or_range_are_not_written(void **state)
{
    (void)state;
    const KgEdge wrong[] = {kg_edge(4, 9, 9), kg_edge(5, 4, 9),         kg_edge(5, 5, 4),
                            kg_edge(5, 5, 5), kg_edge(6, RELATIONS, 0), kg_edge(6, 0, KG_ID_LIMIT)};
    KgSnapshot *snapshot = settings_of("");
    for (size_t i = 0; i < COUNT_OF(wrong); i++) {
        PendingSection pending[STREAM_SECTIONS] = {0};
        WriteContext writing = scratch_writing(KIB);
        StreamWriter writer;
        stream_writer_start(&writer, &writing, &snapshot->dictionary, KG_SRD, true, pending);
        stream_writer_add(&writer, (KgEdge[]){kg_edge(5, 5, 5), wrong[i]}, 2);
        stream_writer_finish(&writer);
        assert_int_equal(write_report(&writing, NULL), KG_CORRUPT);
        for (size_t section = 0; section < STREAM_SECTIONS; section++)
            pending_section_free(&pending[section]);
    }
    kg_snapshot_release(snapshot);
}

/* The first release would misread them. */
static void a_check_refuses_new_encodings_in_format_1(void **state)
{
    (void)state;
    static const char *const options[] = {"layout=row", "layout=column", "store-format=1"};
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        KgSnapshot *snapshot = settings_of(options[i]);
        Checker checker = {.snapshot = snapshot, .layer = snapshot->layers[0]};
        uint64_t digest;
        assert_ok(check_stream(&checker, KG_SRD, &digest, NULL));
        checker.layer->streams[KG_SRD].format = 1;
        assert_int_equal(check_stream(&checker, KG_SRD, &digest, NULL), i < 2 ? KG_CORRUPT : KG_OK);
        kg_snapshot_release(snapshot);
    }
}

static void use_damaged(Random *random, TestStream *test, const SortedEdges *edges)
{
    size_t position = random_below(random, edges->count);
    EdgeKey key = key_of(&edges->at[position], order_fields[edges->order]);
    size_t count = random_below(random, 2) ? edges->count - position : 1;
    KgEdge *read = malloc(count * sizeof *read);
    assert_non_null(read);
    test->fault = KG_OK;
    test->reader.stream = NULL;
    stream_reader_use(&test->reader, &test->stream, &test->fault);
    stream_read(&test->reader, position, count, read);
    RowRange range = stream_range(&test->reader, key, 1 + (unsigned)random_below(random, 3));
    assert_true(test->fault != KG_OK || (range.begin <= range.end && range.end <= edges->count));
    if (test->fault == KG_OK && range.end - range.begin <= count)
        stream_read(&test->reader, range.begin, range.end - range.begin, read);
    assert_true(stream_rank(&test->reader, key) <= edges->count || test->fault != KG_OK);
    assert_true(stream_group(&test->reader, position, 2, &key) > position || test->fault != KG_OK);
    assert_true(test->fault == KG_OK || test->fault == KG_CORRUPT);
    free(read);
}

/* As if the checksums held. Answers may be wrong, but stay in bounds and come to an end. */
static void any_bytes_are_safe_to_read(void **state)
{
    (void)state;
    static SortedEdges edges;
    Random random = {5};
    size_t refused = 0;
    for (unsigned round = 0; round < 30; round++) {
        TestStream test;
        make_edges(&random, (KgOrder)(round % KG_ORDERS), 20 + 25 * round, &edges);
        stream_of(&test, variants[round % COUNT_OF(variants)], edges.order, edges.at, edges.count);
        Section *section = &test.sections[STREAM_TABLES];
        assert_true(section_verify_all(section));
        for (unsigned i = 0; i < 3000; i++) {
            size_t back =
                random_below(&random, i % 2 ? section->length : LESSER(section->length, 60));
            uint8_t *byte = &test.pending[STREAM_TABLES].bytes[section->length - 1 - back],
                    whole = *byte;
            *byte ^= (uint8_t)(i % 3 ? 1U << random_below(&random, 8) : random_below(&random, 256));
            section->vectors &= i < 1500;
            use_damaged(&random, &test, &edges);
            refused += test.fault != KG_OK;
            *byte = whole;
        }
        test.fault = KG_OK;
        stream_free(&test);
    }
    assert_true(refused > 1000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_page_has_the_documented_bytes),
        cmocka_unit_test(keys_and_positions_are_found_however_sparse),
        cmocka_unit_test(a_page_with_frames_has_the_documented_bytes),
        cmocka_unit_test(every_order_and_encoding_answers_as_an_array_does),
        cmocka_unit_test(rows_too_wide_for_frames_are_listed),
        cmocka_unit_test(edges_out_of_order_or_range_are_not_written),
        cmocka_unit_test(a_check_refuses_new_encodings_in_format_1),
        cmocka_unit_test(any_bytes_are_safe_to_read),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

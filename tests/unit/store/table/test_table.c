/* Binary tables and packed arrays, against plain arrays and against bytes worked out by hand. */
#include "store/base/hash.h"
#include "store/table/table_writer.h"
#include "tests/unit/support/sections.h"

#define MOST_ROWS 3000

typedef struct {
    KgId at[MOST_ROWS][2];
    size_t count, groups;
} Rows;

static BinaryTable write_table(TestSection *test, const KgSettings *settings, const Rows *rows)
{
    test_section_start(test);
    TableWriter writer = table_writer_make(&test->writing, settings);
    for (size_t i = 0; i < rows->count; i++)
        table_writer_add(&writer, rows->at[i][0], rows->at[i][1]);
    /* Frames that are as wide as they can be admit no table, since only a page can read them. */
    FrameWriter full = {.seen = {KG_ID_LIMIT - 1, KG_ID_LIMIT - 1}};
    TableSummary summary = table_writer_flush(&writer, &full, &test->writer);
    assert_false(summary.framed);
    table_writer_free(&writer);
    assert_int_equal(summary.groups, rows->groups);
    BinaryTable table = {.view = test_section_read(test),
                         .shape = shape_decode(shape_encode(summary.shape)),
                         .rows = summary.rows};
    table_open(&table);
    return table;
}

static void assert_bytes(const Rows *rows, KgSettings settings, KgLayout layout, KgSpan bytes)
{
    TestSection test;
    BinaryTable table = write_table(&test, &settings, rows);
    assert_int_equal(table.shape.layout, layout);
    assert_int_equal(table.view.length, bytes.length);
    assert_memory_equal(table.view.data, bytes.data, bytes.length);
    test_section_free(&test);
}

static void layouts_have_the_documented_bytes(void **state)
{
    (void)state;
    static const Rows scattered = {{{1, 2}, {3, 0x104}}, 2, 2};
    static const Rows grouped = {{{7, 4}, {7, 5}, {7, 6}, {7, 7}, {9, 5}}, 5, 2};
    const KgSettings adaptive = {.adaptive = true, .tau = 5, .upsilon = 2};
    const KgSpan column = SPAN("\xE4\x01"
                               "\4\0\0\0\0\2\0\0\0\0\0\0" /* seconds: 4 + 0 1 2 3 1 */
                               "\x08"
                               "\7\0\0\0\0\2\0\0\0\0\0\0" /* firsts: 7 + 0 2 */
                               "\3\0\0\0\0\0\0\0\0\0\0\0" /* ends 4 and 5, less 1 and 2 */
                               "\2\0\0\0\0\0"
                               "\16\0\0\0\0\0"
                               "\33\0\0\0\0\0");
    assert_bytes(&scattered, adaptive, KG_ROW, SPAN("\1\2\0\3\4\1"));
    assert_bytes(&grouped, adaptive, KG_CLUSTER, SPAN("\7\4\4\5\6\7\11\1\5"));
    assert_bytes(&grouped, (KgSettings){.adaptive = true, .tau = 4, .upsilon = 2}, KG_COLUMN,
                 column);
    assert_bytes(&grouped, (KgSettings){.adaptive = true, .tau = 5, .upsilon = 1}, KG_COLUMN,
                 column);
}

static void narrow_layouts_have_the_documented_bytes(void **state)
{
    (void)state;
    static const Rows level = {{{7, 4}, {7, 5}, {7, 6}, {7, 7}, {9, 5}, {9, 6}}, 6, 2};
    static const Rows sloped = {
        {{7, 0x300}, {7, 0x401}, {7, 0x500}, {7, 0x5FF}, {7, 0x700}, {7, 0x800}}, 6, 1};
    const KgSettings adaptive = {.format = 2, .adaptive = true, .tau = 6, .upsilon = 2};
    assert_bytes(&level, adaptive, KG_CLUSTER,
                 SPAN("\7\4\11\2"    /* the groups */
                      "\xE4\x09\4\2" /* seconds: 4 + 0 1 2 3 1 2 */
                      "\2"));
    assert_bytes(&sloped, adaptive, KG_CLUSTER,
                 SPAN("\7\6"     /* the group */
                      "\0\x80"   /* a rise of 128 times 0x100 */
                      "\x19\5"   /* 1 2 1 0 1 1 above the line */
                      "\0\3\x82" /* from 0x300, in two bits */
                      "\1"));
    assert_bytes(&level, (KgSettings){.format = 2, .layout = KG_COLUMN}, KG_COLUMN,
                 SPAN("\xE4\x09\4\2" /* seconds */
                      "\x08\7\2"     /* firsts: 7 + 0 2 */
                      "\2\3\1"       /* ends 4 and 6, less 1 and 2: 3 + 0 1 */
                      "\2\4\7"));
}

static void make_rows(Random *random, Rows *rows)
{
    uint64_t gap = (uint64_t)1 << random_below(random, 28),
             size = 1 + random_below(random, 7) * random_below(random, 50);
    KgId first = random_below(random, gap), second = 0;
    rows->count = 1 + random_below(random, random_below(random, 3) ? MOST_ROWS : 30);
    rows->groups = 0;
    for (size_t i = 0; i < rows->count; i++) {
        if (i == 0 || random_below(random, size) == 0) {
            first += 1 + random_below(random, gap);
            second = 0;
            rows->groups++;
        }
        rows->at[i][0] = first;
        rows->at[i][1] = second += 1 + random_below(random, gap);
    }
}

static size_t rows_before(const Rows *rows, KgId first, KgId second)
{
    size_t row = 0;
    while (row < rows->count &&
           (rows->at[row][0] < first || (rows->at[row][0] == first && rows->at[row][1] < second)))
        row++;
    return row;
}

static void probe(Random *random, BinaryTable *table, const Rows *rows)
{
    static const KgField fields[3] = {KG_SOURCE, KG_RELATION, KG_DESTINATION};
    static KgEdge edges[MOST_ROWS];
    size_t row = random_below(random, rows->count),
           count = 1 + random_below(random, rows->count - row);
    KgId first = rows->at[row][0] + random_below(random, 3) - 1,
         second = rows->at[row][1] + random_below(random, 3) - 1;
    size_t begin = rows_before(rows, first, 0);
    assert_int_equal(table_enter_first(table, first), begin < rows->count);
    if (begin < rows->count) {
        assert_int_equal(table->group.first, first = rows->at[begin][0]);
        assert_int_equal(table->group.begin, begin);
        assert_int_equal(table->group.end, rows_before(rows, first + 1, 0));
        assert_int_equal(table_find_second(table, begin, second), rows_before(rows, first, second));
    }
    table_enter_row(table, row);
    assert_int_equal(table_second(table, row), rows->at[row][1]);
    table_read(table, row, count, 5, fields, edges);
    for (size_t i = 0; i < count; i++)
        assert_true(edges[i].source == 5 && edges[i].relation == rows->at[row + i][0] &&
                    edges[i].destination == rows->at[row + i][1]);
}

static void every_layout_answers_as_an_array_does(void **state)
{
    (void)state;
    static Rows rows;
    Random random = {1};
    for (unsigned round = 0; round < 300; round++) {
        TestSection test;
        make_rows(&random, &rows);
        BinaryTable table = write_table(
            &test, &(KgSettings){.format = 1 + round % 2, .layout = (KgLayout)(round % 3)}, &rows);
        assert_int_equal(table.shape.layout, round % 3);
        test.section.vectors &= round % 4 < 2;
        assert_int_equal(table_count_groups(&table), rows.groups);
        for (unsigned i = 0; i < 30; i++)
            probe(&random, &table, &rows);
        assert_ok(test.fault);
        test_section_free(&test);
    }
}

#define ITEMS (3 * PACKED_BLOCK + 9)

/* Returns the bytes that the array takes. */
static uint64_t assert_packs(const uint64_t items[ITEMS], PackedForm form)
{
    uint64_t read[ITEMS], previous;
    TestSection test;
    test_section_start(&test);
    SpillVector vector = spill_vector_make(&test.writing), scratch = vector;
    for (size_t i = 0; i < ITEMS; i++)
        spill_vector_add(&vector, items[i]);
    uint64_t bytes = packed_write(&vector, form, &scratch, NULL);
    assert_int_equal(packed_write(&vector, form, &scratch, &test.writer), bytes);
    SectionView view = test_section_read(&test);
    assert_int_equal(view.length, bytes);
    PackedArray array = packed_between(0, view.length, ITEMS, form);
    for (size_t from = 0; from < 40; from++) {
        test.section.vectors &= from < 20;
        packed_read(&view, &array, from, ITEMS - from, read);
        assert_memory_equal(read, items + from, (ITEMS - from) * sizeof *read);
        assert_int_equal(packed_get(&view, &array, 9 * from), items[9 * from]);
        assert_int_equal(packed_get_with_previous(&view, &array, 8 * from, &previous),
                         items[8 * from]);
        assert_int_equal(previous, from ? items[8 * from - 1] : 0);
    }
    assert_ok(test.fault);
    spill_vector_free(&vector);
    spill_vector_free(&scratch);
    test_section_free(&test);
    return bytes;
}

static void packed_arrays_hold_every_width_with_and_without_vectors(void **state)
{
    (void)state;
    Random random = {2};
    for (unsigned bits = 0; bits <= 40; bits++) {
        uint64_t items[ITEMS], most = (ITEMS * bits + 7) / 8;
        for (size_t i = 0; i < ITEMS; i++)
            items[i] = KG_ID_LIMIT - 1 - random_below(&random, (uint64_t)1 << bits);
        assert_in_range(assert_packs(items, PACKED_WIDE), 4 * 12, 4 * 12 + most);
        assert_in_range(assert_packs(items, packed_narrow(ITEMS, 5)), 4 * 8, 4 * 8 + most);
    }
}

static void rising_items_take_only_the_bits_of_their_noise(void **state)
{
    (void)state;
    Random random = {3};
    for (unsigned slope = 4; slope <= 30; slope += 2)
        for (unsigned noise = 0; noise <= slope; noise += 1 + noise / 4) {
            uint64_t items[ITEMS];
            for (size_t i = 0; i < ITEMS; i++) /* the line may start below 0 */
                items[i] = (i << slope) + random_below(&random, (uint64_t)1 << noise);
            uint64_t most = 4 * (8 + 5) + (ITEMS * (noise ? noise + 1 : 0) + 7) / 8;
            assert_in_range(assert_packs(items, packed_narrow(ITEMS, 5)), 4 * 8, most);
        }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(layouts_have_the_documented_bytes),
        cmocka_unit_test(narrow_layouts_have_the_documented_bytes),
        cmocka_unit_test(every_layout_answers_as_an_array_does),
        cmocka_unit_test(packed_arrays_hold_every_width_with_and_without_vectors),
        cmocka_unit_test(rising_items_take_only_the_bits_of_their_noise),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Grouping, sorting and DISTINCT give what a plain model gives: on one thread and on several, in
 * memory and through scratch files. */
#include "tests/unit/engines/sparql/columns/fixture.h"

#include "engines/sparql/blocking/blocking.h"
#include "engines/sparql/blocking/order_key.h"
#include "store/base/hash.h"
#include "store/base/parallel.h"

#include <stdio.h>
#include <stdlib.h>

#define ROWS 30000
#define GROUPS 5000
#define WIDTH 12 /* the first three are the input's */

typedef struct {
    unsigned workers;
    size_t memory;
} Setting;

static const Setting settings[] = {{1, GIB}, {3, GIB}, {1, 100 * KIB}, {3, 100 * KIB}};

typedef struct {
    Cell columns[WIDTH][ROWS + BATCH_ROWS];
    size_t count;
} Table;

static Table input, output;

/* One operator, of which only one of the three is set. */
typedef struct {
    Fixture fixture;
    Grouper *grouper;
    RowSorter *sorter;
    Distinct *distinct;
    atomic_size_t passed; /* rows that DISTINCT has let through */
} Run;

static Cell integer(int64_t value)
{
    return cell_of_exact(TAG_INTEGER, value, 0);
}

static void point_at(Table *table, size_t row, Cell *columns[WIDTH])
{
    for (size_t i = 0; i < WIDTH; i++)
        columns[i] = table->columns[i] + row;
}

static KgStatus add_distinct(Run *run, unsigned worker, CellReader *reader, Cell **columns,
                             size_t count)
{
    RowNumber kept[BATCH_ROWS];
    TRY(distinct_add(run->distinct, worker, reader, columns, count, kept, &count));
    size_t at = atomic_fetch_add(&run->passed, count);
    for (size_t i = 0; i < count; i++)
        for (size_t column = 0; column < 3; column++)
            output.columns[column][at + i] = columns[column][kept[i]];
    return KG_OK;
}

/* Each task is one worker, whichever thread runs it, so all of them get rows. */
typedef struct {
    Run *run;
    unsigned workers;
} Feed;

static KgStatus feed(void *context, unsigned thread, size_t worker, KgError *error)
{
    const Feed *feeding = context;
    Run *run = feeding->run;
    CellReader *reader;
    (void)thread;
    KgStatus status = cell_reader_new(run->fixture.table, error, &reader);
    for (size_t at = worker * BATCH_ROWS; status == KG_OK && at < input.count;
         at += feeding->workers * BATCH_ROWS) {
        Cell *columns[WIDTH];
        size_t count = LESSER(BATCH_ROWS, input.count - at);
        point_at(&input, at, columns);
        status = run->grouper  ? grouper_add(run->grouper, worker, reader, columns, count)
                 : run->sorter ? row_sorter_add(run->sorter, worker, reader, columns, count)
                               : add_distinct(run, worker, reader, columns, count);
    }
    cell_reader_free(reader);
    return status;
}

/* Takes `input` through the run's operator into `output`. */
static KgStatus pass_through(Run *run, unsigned workers)
{
    CellReader *reader = run->fixture.reader;
    TRY(parallel_run(workers, workers, feed, &(Feed){run, workers}, &run->fixture.error));
    TRY(run->grouper  ? grouper_finish(run->grouper, reader)
        : run->sorter ? row_sorter_finish(run->sorter, reader)
                      : distinct_finish(run->distinct, reader));
    output.count = run->passed;
    for (size_t count = 1; count; output.count += count) {
        Cell *columns[WIDTH];
        point_at(&output, output.count, columns);
        TRY(run->grouper  ? grouper_read(run->grouper, reader, columns, &count)
            : run->sorter ? row_sorter_read(run->sorter, reader, columns, &count)
                          : distinct_read(run->distinct, reader, columns, &count));
    }
    return KG_OK;
}

static void run_close(Run *run)
{
    grouper_free(run->grouper);
    row_sorter_free(run->sorter);
    distinct_free(run->distinct);
    fixture_close(&run->fixture);
}

static uint32_t variables[] = {0, 1, 2};

/* ---- ORDER BY ---- */

static size_t rank_of(size_t sample)
{
    while (sample_terms[sample][0] == ' ')
        sample--;
    return sample;
}

static void keys_have_the_order_of_values(void **state)
{
    Fixture fixture;
    KgText keys[2] = {{0}};
    Cell cells[2][100];
    assert_ok(fixture_open(&fixture, *state, GIB, false));
    for (size_t i = 0; i < sample_count; i++) {
        cells[0][i] = fixture_cell(&fixture, sample_terms[i], false);
        cells[1][i] = fixture_cell(&fixture, sample_terms[i], true);
    }
    for (size_t round = 0; round < 4; round++) {
        if (round == 2)
            assert_ok(cells_values(fixture.reader, cells[0], sample_count, cells[0]));
        for (size_t i = 0; i < sample_count * sample_count; i++) {
            size_t a = i / sample_count, b = i % sample_count;
            keys[0].length = keys[1].length = 0;
            assert_ok(order_key_append(fixture.reader, cells[0][a], round % 2, &keys[0]));
            assert_ok(order_key_append(fixture.reader, cells[1][b], round % 2, &keys[1]));
            int order = memcmp(keys[0].data, keys[1].data, LESSER(keys[0].length, keys[1].length));
            if (ORDER_OF(round % 2 ? -order : order, 0) != ORDER_OF(rank_of(a), rank_of(b)))
                fail_msg("%s and %s are out of order", sample_terms[a], sample_terms[b]);
        }
    }
    kg_text_free(&keys[0]);
    kg_text_free(&keys[1]);
    fixture_close(&fixture);
}

static size_t sample_in_row[ROWS];

/* By the sample, then by the second column downwards, then by the row's number. */
static int compare_rows(const void *first, const void *second)
{
    size_t a = *(const size_t *)first, b = *(const size_t *)second;
    int order = ORDER_OF(rank_of(sample_in_row[a]), rank_of(sample_in_row[b]));
    order = order ? order
                  : ORDER_OF(cell_digits(input.columns[1][b]), cell_digits(input.columns[1][a]));
    return order ? order : ORDER_OF(a, b);
}

static void sorts_agree_with_qsort(void **state)
{
    static size_t expected[ROWS];
    static const uint64_t limits[] = {UINT64_MAX, 1, 700, ROWS - 1};
    for (size_t i = 0; i < COUNT_OF(settings) * COUNT_OF(limits); i++) {
        Run run = {0};
        Random random = {7};
        Cell cells[100] = {0};
        Setting setting = settings[i % COUNT_OF(settings)];
        assert_ok(fixture_open(&run.fixture, *state, GIB, false));
        for (size_t sample = 0; sample < sample_count; sample++)
            cells[sample] = fixture_cell(&run.fixture, sample_terms[sample], sample % 4 == 3);
        for (input.count = 0; input.count < ROWS; input.count++) {
            size_t row = expected[input.count] = input.count;
            /* The first three are IRIs: a start of nothing else makes the key adopt their run. */
            size_t choices = i % 3 && row < 3 * BATCH_ROWS ? 3 : sample_count;
            input.columns[0][row] = cells[sample_in_row[row] = random_below(&random, choices)];
            input.columns[1][row] = integer((int64_t)random_below(&random, 200) - 100);
            input.columns[2][row] = integer((int64_t)row);
        }
        qsort(expected, ROWS, sizeof *expected, compare_rows);
        run.fixture.budget.memory = setting.memory + 64 * KIB * setting.workers;
        SortSpec spec = {{variables, 2}, {{2}}, {variables + 2, 1}, limits[i / COUNT_OF(settings)]};
        assert_ok(row_sorter_new(run.fixture.table, &spec, setting.workers, &run.sorter));
        assert_done(pass_through(&run, setting.workers), run.fixture.error);
        assert_int_equal(output.count, LESSER(ROWS, spec.wanted));
        for (size_t row = 0; row < output.count; row++)
            assert_int_equal(cell_digits(output.columns[2][row]), expected[row]);
        run_close(&run);
    }
}

/* ---- DISTINCT ---- */

/* A key below GROUPS, a number below 4 or none, and a number of hundredths. */
static void make_numbers(size_t count)
{
    Random random = {3};
    for (input.count = 0; input.count < count; input.count++) {
        int64_t small = (int64_t)random_below(&random, 5);
        input.columns[0][input.count] = integer((int64_t)random_below(&random, GROUPS));
        input.columns[1][input.count] = small < 4 ? integer(small) : CELL_UNBOUND;
        input.columns[2][input.count] =
            cell_of_exact(TAG_DECIMAL, (int64_t)random_below(&random, 9000) - 999, 2);
    }
}

static size_t small_of(Cell cell)
{
    return cell == CELL_UNBOUND ? 4 : (size_t)cell_digits(cell);
}

static void distinct_keeps_the_first_of_each(void **state)
{
    KgSnapshot *empty = sample_store(0);
    (void)state;
    make_numbers(ROWS);
    for (const Setting *setting = settings; setting < settings + COUNT_OF(settings); setting++) {
        Run run = {0};
        uint8_t seen[GROUPS][5] = {{0}};
        assert_ok(fixture_open(&run.fixture, empty, setting->memory, false));
        assert_ok(distinct_new(run.fixture.table, (VariableList){variables, 2}, setting->workers,
                               &run.distinct));
        assert_done(pass_through(&run, setting->workers), run.fixture.error);
        assert_int_equal(run.passed < output.count, setting->memory < GIB);
        size_t count = 0;
        for (size_t row = 0; row < ROWS; row++) {
            uint8_t *mark =
                &seen[cell_digits(input.columns[0][row])][small_of(input.columns[1][row])];
            for (size_t column = 0; !*mark && setting->workers == 1 && column < 2; column++)
                assert_int_equal(output.columns[column][count], input.columns[column][row]);
            count += !*mark;
            *mark = 1;
        }
        assert_int_equal(output.count, count);
        for (size_t row = 0; row < count; row++)
            assert_int_equal(
                seen[cell_digits(output.columns[0][row])][small_of(output.columns[1][row])]++, 1);
        run_close(&run);
    }
    kg_snapshot_release(empty);
}

/* ---- GROUP BY ---- */

static const AggregateSpec aggregates[] = {
    {COUNT, .star = true, .result = 3},
    {COUNT, .distinct = true, {variables + 1, 1}, .result = 4},
    {SUM, .arguments = {variables + 2, 1}, .result = 5},
    {MIN_OF, .arguments = {variables + 2, 1}, .result = 6},
    {MAX_OF, .arguments = {variables + 2, 1}, .result = 7},
    {SUM, .distinct = true, {variables + 1, 1}, .computed = true, .result = 8},
    {GROUP_CONCAT, .arguments = {variables + 1, 1}, .separator = {"", 0}, .result = 9},
    {COUNT, .distinct = true, {variables, 2}, .star = true, .result = 10},
};

typedef struct {
    int64_t count, sum, least, most;
    unsigned smalls; /* a bit for each */
    char joined[32];
} ModelGroup;

static void check_group(Fixture *fixture, const ModelGroup *group, size_t row, bool in_order)
{
    char joined[40];
    int64_t sum =
        (group->smalls >> 1 & 1) + (group->smalls >> 2 & 1) * 2 + (group->smalls >> 3 & 1) * 3;
    assert_int_equal(output.columns[3][row], integer(group->count));
    assert_int_equal(output.columns[4][row], integer(__builtin_popcount(group->smalls & 15)));
    assert_int_equal(output.columns[5][row], cell_of_exact(TAG_DECIMAL, group->sum, 2));
    assert_int_equal(output.columns[6][row], cell_of_exact(TAG_DECIMAL, group->least, 2));
    assert_int_equal(output.columns[7][row], cell_of_exact(TAG_DECIMAL, group->most, 2));
    assert_int_equal(output.columns[8][row], group->smalls & 16 ? CELL_UNBOUND : integer(sum));
    assert_int_equal(output.columns[10][row], integer(__builtin_popcount(group->smalls)));
    snprintf(joined, sizeof joined, "\"%s\"", group->joined);
    assert_int_equal(strlen(fixture_show(fixture, output.columns[9][row])), strlen(joined));
    if (in_order)
        assert_string_equal(fixture_show(fixture, output.columns[9][row]), joined);
}

static void groups_agree_with_a_model(void **state)
{
    static ModelGroup model[GROUPS];
    KgSnapshot *empty = sample_store(0);
    (void)state;
    make_numbers(ROWS);
    for (size_t row = 0; row < ROWS; row++) {
        ModelGroup *group = &model[cell_digits(input.columns[0][row])];
        int64_t cents = (int64_t)cell_digits_at(input.columns[2][row], 2);
        size_t small = small_of(input.columns[1][row]);
        group->least = group->count ? LESSER(group->least, cents) : cents;
        group->most = group->count++ ? GREATER(group->most, cents) : cents;
        group->sum += cents;
        group->smalls |= 1U << small;
        group->joined[strlen(group->joined)] = "0123"[small];
    }
    for (const Setting *setting = settings; setting < settings + COUNT_OF(settings); setting++) {
        Run run = {0};
        GroupSpec spec = {{variables, 1}, aggregates, COUNT_OF(aggregates)};
        assert_ok(fixture_open(&run.fixture, empty, setting->memory, false));
        assert_ok(grouper_new(run.fixture.table, &spec, setting->workers, &run.grouper));
        assert_done(pass_through(&run, setting->workers), run.fixture.error);
        size_t row = 0;
        for (int64_t key = 0; key < GROUPS; key++) {
            if (model[key].count == 0)
                continue;
            assert_int_equal(output.columns[0][row], integer(key));
            check_group(&run.fixture, &model[key], row++, setting->workers == 1);
        }
        assert_int_equal(output.count, row);
        run_close(&run);
    }
    kg_snapshot_release(empty);
}

static void a_key_is_one_group_in_both_its_forms(void **state)
{
    for (const Setting *setting = settings; setting < settings + COUNT_OF(settings); setting++) {
        Run run = {0};
        GroupSpec spec = {{variables, 2}, aggregates, 1};
        Cell cells[2][100] = {{0}};
        assert_ok(fixture_open(&run.fixture, *state, GIB, false));
        for (size_t i = 0; i < 2 * sample_count; i++)
            cells[i % 2][i / 2] = fixture_cell(&run.fixture, sample_terms[i / 2], i % 2);
        size_t groups = sample_count * sample_count;
        input.count = 0;
        for (size_t i = 0; i < 2 * sample_count; i++) {
            for (size_t j = 0; j < sample_count; j++, input.count++) {
                input.columns[0][input.count] = cells[i >= sample_count][j];
                input.columns[1][input.count] = cells[1][i < sample_count ? i : i - sample_count];
            }
        }
        run.fixture.budget.memory = setting->memory;
        assert_ok(grouper_new(run.fixture.table, &spec, setting->workers, &run.grouper));
        assert_done(pass_through(&run, setting->workers), run.fixture.error);
        assert_int_equal(output.count, groups);
        for (size_t row = 0; row < groups; row++)
            assert_int_equal(output.columns[3][row], integer(2));
        run_close(&run);
    }
}

#define NINES "9999999999999999999999999999999999999"

/* Each term is in a batch of its own, so the workers share them out in several ways. */
static void check_aggregate(KgSnapshot *snapshot, AggregateKind kind, const char *const terms[6],
                            const char *expected)
{
    for (unsigned round = 0; round < 6; round++) {
        Run run = {0};
        AggregateSpec aggregate = {kind, .distinct = kind == COUNT, {variables, 1}, .result = 3};
        GroupSpec spec = {.aggregates = &aggregate, 1};
        assert_ok(fixture_open(&run.fixture, snapshot, GIB, false));
        input.count = 6 * BATCH_ROWS;
        memset(input.columns[0], 0xFF, input.count * sizeof(Cell));
        for (size_t i = 0; i < 6 && terms[i]; i++)
            input.columns[0][(round % 2 ? 5 - i : i) * BATCH_ROWS] =
                fixture_cell(&run.fixture, terms[i], i % 2);
        assert_ok(grouper_new(run.fixture.table, &spec, 1 + round / 2, &run.grouper));
        assert_ok(pass_through(&run, 1 + round / 2));
        assert_int_equal(output.count, 1);
        assert_string_equal(fixture_show(&run.fixture, output.columns[3][0]), expected);
        bool has_text = kind == SUM && terms[1] && strcmp(terms[1], "'1'") == 0;
        assert_string_equal(
            text_span(&run.fixture.notices).data,
            has_text ? "q: SUM failed in every group; in one, \"1\" is not a number\n" : "");
        run_close(&run);
    }
}

static void aggregates_do_not_depend_on_the_order_of_rows(void **state)
{
    static const struct {
        AggregateKind kind;
        const char *terms[6], *expected;
    } cases[] = {
        {SUM, {NULL}, "\"0\"^^xsd:integer"},
        {MIN_OF, {NULL}, ""},
        {SUM,
         {NINES, NINES, "-" NINES, "-1"},
         "\"9999999999999999999999999999999999998\"^^xsd:integer"},
        {SUM, {NINES, "1"}, ""},
        {SUM,
         {NINES, "0.0000000000000000000000000000000000001", "-" NINES, "-0.25"},
         "\"-0.2499999999999999999999999999999999999\"^^xsd:decimal"},
        {SUM, {NINES, "-0.5"}, "\"9999999999999999999999999999999999998.0\"^^xsd:decimal"},
        {SUM, {"1e100", "1e0", "-1e100", "0.5", "01"}, "\"2.5E0\"^^xsd:double"},
        {SUM, {"'INF'^^xsd:float", "1"}, "\"INF\"^^xsd:float"},
        {SUM, {"1", "'1'"}, ""},
        {AVERAGE, {"1", "01", "2.50"}, "\"1.5\"^^xsd:decimal"},
        {MAX_OF,
         {"9007199254740993", "9007199254740992e0", "'NaN'^^xsd:double", "<urn:a>"},
         "\"9007199254740993\"^^xsd:integer"},
        {MIN_OF, {"'a b'", "'a'@en", "'a'", "'x'^^<urn:type>"}, "\"a\""},
        {MIN_OF, {"2.50", "7"}, "\"2.50\"^^xsd:decimal"},
        {COUNT, {"1", "1", "01", "'a'", "'a'", "'a'"}, "\"3\"^^xsd:integer"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        check_aggregate(*state, cases[i].kind, cases[i].terms, cases[i].expected);
}

/* ---- Failures ---- */

static void make_ids(size_t count)
{
    for (input.count = 0; input.count < count; input.count++)
        for (size_t column = 0, rest = input.count; column < 3; column++, rest /= sample_count)
            input.columns[column][input.count] = rest % sample_count;
}

/* Runs one of the three operators with so little memory that it spills. */
typedef struct {
    KgSnapshot *snapshot;
    unsigned which;
    KgError error;
} Spill;

static KgStatus spill(void *context)
{
    Spill *job = context;
    Run run = {0};
    GroupSpec group = {{variables, 2}, aggregates + 2, 3};
    SortSpec sort = {{variables, 2}, .carried = {variables, 3}, UINT64_MAX};
    KgStatus status = fixture_open(&run.fixture, job->snapshot, 100 * KIB, false);
    if (status == KG_OK)
        status = job->which == 0 ? grouper_new(run.fixture.table, &group, 1, &run.grouper)
                 : job->which == 1
                     ? row_sorter_new(run.fixture.table, &sort, 1, &run.sorter)
                     : distinct_new(run.fixture.table, sort.carried, 1, &run.distinct);
    if (status == KG_OK)
        status = pass_through(&run, 1);
    job->error = run.fixture.error;
    run_close(&run);
    return status;
}

static void any_allocation_may_fail(void **state)
{
    make_ids(3500);
    for (unsigned which = 0; which < 3; which++)
        with_failing_allocations(spill, &(Spill){*state, which, {0}});
}

static void a_missing_scratch_folder_is_named(void **state)
{
    char *before = getenv("TMPDIR");
    before = before ? strdup(before) : NULL;
    make_ids(3500);
    assert_int_equal(setenv("TMPDIR", scratch_path("absent"), 1), 0);
    for (unsigned which = 0; which < 3; which++) {
        Spill job = {*state, which, {0}};
        assert_int_not_equal(spill(&job), KG_OK);
        assert_contains(job.error.message, "q: cannot write a temporary file in ");
    }
    assert_int_equal(before ? setenv("TMPDIR", before, 1) : unsetenv("TMPDIR"), 0);
    free(before);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keys_have_the_order_of_values),
        cmocka_unit_test(sorts_agree_with_qsort),
        cmocka_unit_test(distinct_keeps_the_first_of_each),
        cmocka_unit_test(groups_agree_with_a_model),
        cmocka_unit_test(a_key_is_one_group_in_both_its_forms),
        cmocka_unit_test(aggregates_do_not_depend_on_the_order_of_rows),
        cmocka_unit_test(any_allocation_may_fail),
        cmocka_unit_test(a_missing_scratch_folder_is_named),
    };
    return cmocka_run_group_tests(tests, samples_open, samples_close);
}

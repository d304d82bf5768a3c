/* An answer that threads print in slabs is the one that is printed row by row. */
#include "tests/unit/engines/sparql/columns/fixture.h"

#include "engines/sparql/output/writer.h"
#include "store/base/hash.h"
#include "tests/unit/engines/sparql/ask.h"

#define BATCHES 25

typedef struct {
    Fixture fixture;
    Cell terms[100];
    size_t term_count;
    Cell last; /* of the answer */
    KgResultFormat format;
    unsigned threads;
    size_t batches;
    KgText answer;
} Writing;

/* Stored and computed samples that XML can hold, no term, and one so long that it overfills a slab.
 */
static void writing_open(Writing *writing, KgSnapshot *snapshot)
{
    static char long_label[4 * KIB];
    Fixture *fixture = &writing->fixture;
    *writing = (Writing){.batches = BATCHES, .last = CELL_UNBOUND};
    assert_ok(fixture_open(fixture, snapshot, GIB, false));
    for (size_t i = 0; i < sample_count; i++)
        if (!strstr(sample_terms[i], "u0000"))
            writing->terms[writing->term_count++] = fixture_cell(fixture, sample_terms[i], i % 2);
    writing->terms[writing->term_count++] = CELL_UNBOUND;
    memset(long_label, 'x', sizeof long_label);
    long_label[0] = long_label[sizeof long_label - 1] = '"';
    assert_ok(cell_of_label(fixture->reader, (KgSpan){long_label, sizeof long_label},
                            &writing->terms[writing->term_count++]));
}

static KgStatus write_answer(void *context)
{
    Writing *writing = context;
    Fixture *fixture = &writing->fixture;
    AnswerWriter *writer;
    Cell a[BATCH_ROWS], b[BATCH_ROWS];
    Random random = {5};
    KgSink sink = {ask_append, &writing->answer};
    writing->answer.length = 0;
    KgStatus status = answer_writer_new(fixture->table, &fixture->tree, writing->format, &sink,
                                        writing->threads, &writer);
    for (size_t batch = 0; status == KG_OK && batch < writing->batches; batch++) {
        for (size_t row = 0; row < BATCH_ROWS; row++) {
            a[row] = writing->terms[random_below(&random, writing->term_count - 1)];
            b[row] = writing->terms[batch == 10 && row < 100 ? writing->term_count - 1 : row % 7];
        }
        b[BATCH_ROWS - 2] = batch + 1 == writing->batches ? writing->last : CELL_UNBOUND;
        status = answer_writer_add(writer, (Cell *[]){a, b}, BATCH_ROWS - 1, &fixture->error);
    }
    if (status == KG_OK)
        status = answer_writer_finish(writer, &fixture->error);
    answer_writer_free(writer);
    return status;
}

static void writing_close(Writing *writing)
{
    kg_text_free(&writing->answer);
    fixture_close(&writing->fixture);
}

static void slabs_hold_the_same_bytes(void **state)
{
    static const KgResultFormat formats[] = {KG_RESULT_TSV, KG_RESULT_CSV, KG_RESULT_JSON,
                                             KG_RESULT_XML};
    Writing writing;
    writing_open(&writing, *state);
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        /* The first leaves no room for slabs, and the second for small ones. */
        static const size_t memories[] = {64 * KIB, 2 * MIB, GIB};
        uint64_t hashes[COUNT_OF(memories)];
        writing.format = formats[i];
        writing.threads = 2;
        for (size_t run = 0; run < COUNT_OF(memories); run++) {
            writing.fixture.budget.memory = memories[run];
            assert_done(write_answer(&writing), writing.fixture.error);
            assert_true(writing.answer.length > BATCHES * BATCH_ROWS * 10);
            hashes[run] = hash_bytes(writing.answer.data, writing.answer.length, 0);
            assert_int_equal(hashes[run], hashes[0]);
        }
    }
    writing_close(&writing);
}

static void a_threads_failure_keeps_its_words(void **state)
{
    Writing writing;
    writing_open(&writing, *state);
    writing.last = fixture_cell(&writing.fixture, "'a\\u0000'", false);
    writing.format = KG_RESULT_XML;
    writing.threads = 2;
    assert_int_equal(write_answer(&writing), KG_UNSUPPORTED);
    assert_contains(writing.fixture.error.message, "q: the answer holds U+0000");
    writing_close(&writing);
}

static void any_allocation_may_fail(void **state)
{
    Writing writing;
    writing_open(&writing, *state);
    writing.threads = 2;
    writing.batches = 3;
    with_failing_allocations(write_answer, &writing);
    writing_close(&writing);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(slabs_hold_the_same_bytes),
        cmocka_unit_test(a_threads_failure_keeps_its_words),
        cmocka_unit_test(any_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, samples_open, samples_close);
}

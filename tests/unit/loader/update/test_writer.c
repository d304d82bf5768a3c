/* How a writer shares its turns, its memory and its files, and what it makes of odd arguments. */
#include "store/graph/snapshot.h"
#include "tests/unit/support/support.h"

#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

static KgWriter *writer_of(const char *words)
{
    KgOptions *options = options_of(words);
    KgWriter *writer;
    assert_ok(kg_writer_open(store_load("a.nt", "<urn:a> <urn:b> <urn:c> .\n", NULL), options,
                             &writer, NULL));
    kg_options_free(options);
    return writer;
}

typedef struct {
    KgWriter *writer;
    sem_t waiting;
    bool gives_up;
    KgStatus status;
} Rival;

static bool tell_of_waiting(void *context)
{
    Rival *rival = context;
    sem_post(&rival->waiting);
    return rival->gives_up;
}

static void *commit_receipt(void *context)
{
    Rival *rival = context;
    KgWatch watch = {.cancelled = tell_of_waiting, .context = rival};
    KgChange *change;
    rival->status = kg_change_begin(rival->writer, &watch, &change, NULL);
    if (rival->status == KG_OK)
        rival->status = kg_change_commit(change, 7, NULL, NULL);
    return NULL;
}

static void the_first_to_wait_commits_first(void **state)
{
    (void)state;
    for (unsigned gives_up = 0; gives_up < 2; gives_up++) {
        Rival rival = {.writer = writer_of(NULL), .gives_up = gives_up};
        KgChange *change;
        pthread_t thread;
        assert_int_equal(sem_init(&rival.waiting, 0, 0), 0);
        assert_ok(kg_change_begin(rival.writer, NULL, &change, NULL));
        assert_int_equal(pthread_create(&thread, NULL, commit_receipt, &rival), 0);
        assert_int_equal(sem_wait(&rival.waiting), 0);
        kg_change_abandon(change);
        assert_ok(kg_change_begin(rival.writer, NULL, &change, NULL));
        uint64_t receipt = kg_info(kg_change_snapshot(change))->receipt;
        kg_change_abandon(change);
        pthread_join(thread, NULL);
        assert_int_equal(receipt, gives_up ? 0 : 7);
        assert_int_equal(rival.status, gives_up ? KG_CANCELLED : KG_OK);
        sem_destroy(&rival.waiting);
        kg_writer_close(rival.writer);
    }
}

/* Gives `count` new nodes an edge to `destination`. */
static void add_star(KgWriter *writer, unsigned count, KgSpan destination)
{
    KgChange *change;
    KgEdge edge = {0};
    KgError error;
    assert_ok(kg_change_begin(writer, NULL, &change, NULL));
    assert_ok(kg_change_id(change, KG_NODES, destination, &edge.destination, NULL));
    for (unsigned i = 0; i < count; i++) {
        char source[32];
        snprintf(source, sizeof source, "<urn:%u>", i);
        assert_ok(kg_change_id(change, KG_NODES, span_of(source), &edge.source, NULL));
        assert_ok(kg_change_edges(change, KG_ADD, &edge, 1, NULL));
    }
    assert_done(kg_change_commit(change, 0, NULL, &error), error);
}

static void a_rebuild_holds_few_long_labels_at_once(void **state)
{
    (void)state;
    static char literal[100 * KIB];
    KgWriter *writer = writer_of("threads=1 memory=4M");
    uint64_t count;
    KgId id;
    memset(literal, 'x', sizeof literal);
    literal[0] = literal[sizeof literal - 1] = '"';
    add_star(writer, 256, (KgSpan){literal, sizeof literal});
    allocation_largest = 0;
    assert_ok(kg_rebuild(writer, NULL, NULL, NULL));
    assert_in_range(allocation_largest, sizeof literal, 4 * MIB); /* all at once take 25 MiB */
    KgSnapshot *snapshot = kg_writer_snapshot(writer);
    assert_ok(kg_id(snapshot, KG_NODES, (KgSpan){literal, sizeof literal}, &id));
    assert_ok(kg_count(snapshot, kg_edge(KG_ANY, KG_ANY, id), &count));
    assert_int_equal(count, 256);
    kg_snapshot_release(snapshot);
    kg_writer_close(writer);
}

static void threads_keep_to_the_limit_on_open_files(void **state)
{
    (void)state;
    struct rlimit usual;
    KgChange *change;
    size_t memory;
    unsigned threads;
    assert_int_equal(getrlimit(RLIMIT_NOFILE, &usual), 0);
    assert_int_equal(setrlimit(RLIMIT_NOFILE, &(struct rlimit){120, usual.rlim_max}), 0);
    KgWriter *writer = writer_of("threads=64");
    assert_int_equal(setrlimit(RLIMIT_NOFILE, &usual), 0);
    assert_ok(kg_change_begin(writer, NULL, &change, NULL));
    kg_change_resources(change, &memory, &threads);
    assert_int_equal(threads, 10);
    kg_change_abandon(change);
    kg_writer_close(writer);
}

static void terms_without_edges_call_for_a_rebuild(void **state)
{
    (void)state;
    KgWriter *writer = writer_of(NULL);
    add_star(writer, 5, SPAN("<urn:c>"));
    KgSnapshot *snapshot = kg_writer_snapshot(writer);
    /* Adding and removing a million real terms would take too long. */
    uint64_t *terms = &snapshot->layers[1]->dictionary.starts[LIST_KINDS];
    *terms += 1000000;
    assert_false(kg_chore_due(writer, KG_CHORE_REBUILD));
    ++*terms;
    assert_true(kg_chore_due(writer, KG_CHORE_REBUILD));
    kg_snapshot_release(snapshot);
    kg_writer_close(writer);
}

static void a_callers_blank_node_is_not_a_files(void **state)
{
    (void)state;
    const char *file = scratch_write("blank.nt", SPAN("_:x <urn:b> <urn:c> .\n"));
    KgWriter *writer = writer_of(NULL);
    KgChange *change;
    KgOutcome outcome;
    KgText blank = {0};
    assert_ok(kg_change_begin(writer, NULL, &change, NULL));
    assert_ok(kg_change_blank(change, SPAN("x"), &blank));
    KgSpan labels[3] = {text_span(&blank), SPAN("<urn:b>"), SPAN("<urn:c>")};
    assert_ok(kg_change_labels(change, KG_ADD, labels, NULL));
    assert_ok(kg_change_read(change, KG_ADD, file, NULL, NULL, NULL));
    assert_ok(kg_change_commit(change, 0, &outcome, NULL));
    assert_int_equal(outcome.added, 2);
    kg_text_free(&blank);
    kg_writer_close(writer);
}

static void odd_arguments_are_refused(void **state)
{
    (void)state;
    const KgSpace nowhere = (KgSpace)(KG_RELATIONS + 1);
    KgWriter *writer = writer_of(NULL);
    KgSnapshot *snapshot = kg_writer_snapshot(writer);
    KgOptions *options = options_of(NULL);
    KgPrinter *printer;
    KgText text = {0};
    KgId id;
    assert_ok(kg_printer_new(snapshot, KG_FORM_SHORT, &printer));
    assert_int_equal(kg_label(snapshot, nowhere, 0, &text), KG_BAD_USAGE);
    assert_int_equal(kg_id(snapshot, nowhere, SPAN("<urn:a>"), &id), KG_BAD_USAGE);
    assert_int_equal(kg_print_term(printer, nowhere, 0, &text), KG_BAD_USAGE);
    assert_int_equal(kg_term_bytes(snapshot, KG_FORM_SHORT, nowhere, 0, &id), KG_BAD_USAGE);
    assert_ok(text_printf(&text, "long=urn:%03000d", 0));
    assert_int_equal(kg_options_set(options, "prefix", text.data, NULL), KG_BAD_USAGE);
    KgChange *change;
    KgSpan labels[3] = {{text.data, 5 * GIB}, SPAN("<urn:b>"), SPAN("<urn:c>")};
    text.data[0] = '<'; /* only the length keeps its end from being read */
    assert_ok(kg_change_begin(writer, NULL, &change, NULL));
    assert_int_equal(kg_change_labels(change, KG_ADD, labels, NULL), KG_BAD_INPUT);
    kg_change_abandon(change);
    kg_text_free(&text);
    kg_options_free(options);
    kg_printer_free(printer);
    kg_snapshot_release(snapshot);
    kg_writer_close(writer);
}

static void only_our_own_leftovers_are_swept(void **state)
{
    (void)state;
    static const char *const names[] = {"layer-7",        "layer-7.drs-nodes", "attachment-7",
                                        "layer-7.search", "layer-1.search",    "layer-7.bak",
                                        "layer-07",       "attachment-7.txt"};
    const char *store = store_load("a.nt", "", NULL);
    int folder = open(store, O_RDONLY);
    KgWriter *writer;
    for (size_t i = 0; i < COUNT_OF(names); i++)
        close(openat(folder, names[i], O_CREAT | O_WRONLY, 0600));
    assert_ok(kg_writer_open(store, NULL, &writer, NULL));
    for (size_t i = 0; i < COUNT_OF(names); i++)
        assert_int_equal(faccessat(folder, names[i], F_OK, 0) == 0, i >= 4);
    kg_writer_close(writer);
    close(folder);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_first_to_wait_commits_first),
        cmocka_unit_test(a_rebuild_holds_few_long_labels_at_once),
        cmocka_unit_test(threads_keep_to_the_limit_on_open_files),
        cmocka_unit_test(terms_without_edges_call_for_a_rebuild),
        cmocka_unit_test(a_callers_blank_node_is_not_a_files),
        cmocka_unit_test(odd_arguments_are_refused),
        cmocka_unit_test(only_our_own_leftovers_are_swept),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

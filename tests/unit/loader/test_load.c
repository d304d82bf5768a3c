/* What a load leaves on disk, the IDs and prefixes that it picks, and what it refuses. */
#include "store/base/file.h"
#include "tests/unit/model/model.h"
#include "tests/unit/support/disk.h"
#include "tests/unit/support/folders.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

static void equal_input_gives_identical_files(void **state)
{
    (void)state;
    Model model = model_make(WORLD_RDF, 1, 9000, 20000);
    const char *roomy = model_load(&model, "threads=1");
    const char *cramped = model_load(&model, "threads=4 io-threads=1 memory=200K");
    assert_int_equal(digest_of(roomy), digest_of(cramped));
    KgSnapshot *snapshot = store_open(cramped);
    model_compare(&model, snapshot, 5);
    assert_in_range(kg_info(snapshot)->bytes_dictionary, 1, 20 * model.label_count);
    kg_snapshot_release(snapshot);
    model_free(&model);
}

static void upsilon_is_constant_unless_calibrated(void **state)
{
    (void)state;
    KgSnapshot *snapshot = store_open(store_load("empty.nt", "", NULL));
    assert_int_equal(kg_info(snapshot)->settings->upsilon, 32);
    assert_int_equal(kg_info(snapshot)->settings->tau, 1000000);
    kg_snapshot_release(snapshot);
    snapshot = store_open(store_load("empty.nt", "", "upsilon=1 upsilon=auto"));
    assert_in_range(kg_info(snapshot)->settings->upsilon, 16, 64);
    kg_snapshot_release(snapshot);
}

static void assert_labels(const char *path, const char *wanted)
{
    KgSnapshot *snapshot = store_open(path);
    KgText text = {0};
    for (KgId id = 0; id < kg_info(snapshot)->id_limit[KG_NODES]; id++) {
        assert_ok(kg_label(snapshot, KG_NODES, id, &text));
        assert_ok(text_append_char(&text, ' '));
    }
    assert_string_equal(text.data, wanted);
    kg_text_free(&text);
    kg_snapshot_release(snapshot);
}

static void relations_come_first_and_numbers_in_order(void **state)
{
    (void)state;
    assert_labels(store_load("a.tsv", "10\tz\t9\nb\tz\t007\n7\ty\t0\na\ty\t00\n", NULL),
                  "y z 0 00 7 007 9 10 a b ");
    assert_labels(store_load("a.nt", "_:x <urn:z> \"a\" .\n<urn:a> <urn:z> <urn:z> .\n", NULL),
                  "<urn:z> <urn:a> _:x \"a\" ");
}

static void assert_prefixes(const char *path, const char *wanted)
{
    KgSnapshot *snapshot = store_open(path);
    KgText text = {0};
    size_t count;
    const KgPrefix *prefixes = kg_prefixes(snapshot, &count);
    for (size_t i = 0; i < count; i++)
        assert_ok(text_printf(&text, "%s=%s ", prefixes[i].name, prefixes[i].iri));
    assert_string_equal(text.data, wanted);
    kg_text_free(&text);
    kg_snapshot_release(snapshot);
}

static void prefixes_are_given_declared_known_then_derived(void **state)
{
    (void)state;
    KgText text = {0};
    KgWriter *writer;
    KgError error;
    assert_ok(text_append_string(&text, "@prefix a: <urn:lost:> . @prefix b: <urn:b:> .\n"
                                        "<http://rare.example/x> a 1 .\n"));
    for (int i = 0; i < 60; i++)
        assert_ok(text_printf(&text,
                              "<http://www.Zoo.example/%d> <http://example.org/v1/Life.owl#eats> "
                              "<http://www.Zoo.example/%d/b/food>, <urn:isbn:%d> .\n",
                              i, i, i));
    const char *path = store_load("zoo.ttl", text.data, "prefix=a=urn:a:");
    assert_prefixes(path,
                    "a=urn:a: b=urn:b: rdf=http://www.w3.org/1999/02/22-rdf-syntax-ns# "
                    "xsd=http://www.w3.org/2001/XMLSchema# life=http://example.org/v1/Life.owl# "
                    "zoo=http://www.Zoo.example/ isbn=urn:isbn: ");
    KgOptions *options = options_of("prefix=z=http://www.Zoo.example/ prefix=rdf=urn:other:");
    assert_done(kg_writer_open(path, NULL, &writer, &error), error);
    assert_done(kg_rebuild(writer, options, NULL, &error), error);
    assert_prefixes(path,
                    "z=http://www.Zoo.example/ rdf=urn:other: a=urn:a: b=urn:b: "
                    "xsd=http://www.w3.org/2001/XMLSchema# life=http://example.org/v1/Life.owl# "
                    "isbn=urn:isbn: ");
    kg_writer_close(writer);
    kg_options_free(options);
    kg_text_free(&text);
}

static void the_longest_namespace_without_a_slash_after_it_wins(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"<http://e.org/a>", "e:a", "e:a"},
        {"<http://e.org/id7>", "id:7", "id:7"},
        {"<http://e.org/a/b>", "<http://e.org/a/b>", "<http://e.org/a/b>"},
        {"\"<\\\"\\\\\\t\"^^<http://e.org/t>", "\"<\\\"\\\\\\t\"^^e:t", "<\"\\\\\\t"},
        {"\"\"@en", "\"\"@en", ""},
    };
    KgSnapshot *snapshot =
        store_open(store_load("a.nt", "", "prefix=e=http://e.org/ prefix=id=http://e.org/id"));
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        KgText brief = {0}, bare = {0}, parsed = {0};
        assert_ok(kg_print_label(snapshot, KG_FORM_SHORT, span_of(cases[i][0]), &brief));
        assert_ok(kg_print_label(snapshot, KG_FORM_TEXT, span_of(cases[i][0]), &bare));
        assert_ok(kg_parse_label(snapshot, text_span(&brief), &parsed));
        assert_string_equal(brief.data, cases[i][1]);
        assert_string_equal(bare.data, cases[i][2]);
        assert_string_equal(parsed.data, cases[i][0]);
        kg_text_free(&brief);
        kg_text_free(&bare);
        kg_text_free(&parsed);
    }
    kg_snapshot_release(snapshot);
}

typedef struct {
    const char *parent, *path, *file;
    KgOptions *options;
    atomic_long countdown;
} Attempt;

static KgStatus attempt_load(Attempt *attempt, const KgWatch *watch, KgError *error)
{
    return kg_load(attempt->path, &attempt->file, 1, attempt->options, watch, error);
}

static int fail_once(void *context, DiskCall call, int file)
{
    (void)file;
    return call != DISK_UNLINK && --((Attempt *)context)->countdown == 0 ? ENOSPC : 0;
}

static bool cancel_once(void *context)
{
    return --((Attempt *)context)->countdown <= 0;
}

/* Fails each step in turn, until the load gets through. */
static void fail_each_step(Attempt *attempt, bool by_cancelling)
{
    KgWatch watch = {.cancelled = cancel_once, .context = attempt};
    uint64_t before = digest_of(attempt->parent);
    for (long nth = 1;; nth += 1 + nth / 40) {
        attempt->countdown = nth;
        disk_watch(by_cancelling ? NULL : fail_once, attempt);
        KgStatus status = attempt_load(attempt, by_cancelling ? &watch : NULL, NULL);
        disk_watch(NULL, NULL);
        if (status == KG_OK)
            break;
        assert_int_equal(status, by_cancelling ? KG_CANCELLED : KG_NO_SPACE);
        assert_int_equal(digest_of(attempt->parent), before);
    }
    assert_true(attempt->countdown > 0);
    assert_ok(kg_check(attempt->path, NULL, NULL));
}

static KgStatus load_quietly(void *attempt)
{
    return attempt_load(attempt, NULL, NULL);
}

static void a_failed_load_leaves_all_as_it_was(void **state)
{
    (void)state;
    Model model = model_make(WORLD_RDF, 2, 60, 150);
    KgText text = {0};
    for (size_t i = 0; i < model.count; i++)
        model_print(&model, model.edges[i], &text);
    Attempt attempt = {scratch_path("parent"), scratch_path("parent/store"),
                       scratch_write("input.nt", text_span(&text)),
                       options_of("force memory=16K upsilon=9"), 0};
    assert_int_equal(mkdir(attempt.parent, 0700), 0);
    for (unsigned variant = 0; variant < 6;
         variant++) { /* nothing there, a store, an empty folder */
        if (variant % 3 != 1)
            remove_tree(attempt.path);
        if (variant % 3 == 2)
            assert_int_equal(mkdir(attempt.path, 0700), 0);
        fail_each_step(&attempt, variant >= 3);
    }
    uint64_t whole = digest_of(attempt.parent);
    with_failing_allocations(load_quietly, &attempt);
    assert_int_equal(digest_of(attempt.parent), whole);
    kg_options_free(attempt.options);
    kg_text_free(&text);
    model_free(&model);
}

static void only_a_store_is_replaced_and_only_by_force(void **state)
{
    (void)state;
    const char *store = store_load("old.nt", "<urn:a> <urn:b> <urn:c> .\n", NULL);
    Attempt attempt = {.path = store,
                       .file = scratch_write("new.nt", SPAN("<urn:x> <urn:y> <urn:z> .\n"))};
    KgWriter *writer, *second;
    KgError error;
    char stray[4200];
    assert_int_equal(attempt_load(&attempt, NULL, &error), KG_EXISTS);
    assert_contains(error.message, "--force");

    attempt.options = options_of("force");
    assert_done(kg_writer_open(store, NULL, &writer, &error), error);
    assert_int_equal(kg_writer_open(store, NULL, &second, &error), KG_BUSY);
    assert_int_equal(attempt_load(&attempt, NULL, &error), KG_BUSY);
    kg_writer_close(writer);

    snprintf(stray, sizeof stray, "%s/notes.txt", store);
    close(creat(stray, 0600));
    assert_int_equal(attempt_load(&attempt, NULL, &error), KG_EXISTS);
    assert_contains(error.message, "notes.txt is not part of the store");
    assert_int_equal(unlink(stray), 0);
    KgSnapshot *old = store_open(store), *new;
    assert_done(attempt_load(&attempt, NULL, &error), error);
    assert_labels(store, "<urn:y> <urn:x> <urn:z> ");
    assert_done(kg_snapshot_refresh(old, &new, &error), error);
    assert_true(kg_info(new)->serial > kg_info(old)->serial &&
                kg_info(new)->version > kg_info(old)->version &&
                kg_info(new)->generation > kg_info(old)->generation);
    kg_snapshot_release(old);
    kg_snapshot_release(new);

    const char *others[] = {attempt.file, scratch_path("")};
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        attempt.path = others[i];
        assert_int_equal(attempt_load(&attempt, NULL, &error), KG_EXISTS);
        assert_contains(error.message, "never replaced");
    }
    kg_options_free(attempt.options);
}

static void write_notes(void *path, const char *phase, uint64_t done, uint64_t total)
{
    (void)phase, (void)done, (void)total;
    close(creat(path, 0600));
}

static void a_file_that_comes_during_a_load_is_kept(void **state)
{
    (void)state;
    Attempt attempt = {.path = store_load("old.tsv", "a\tb\tc\n", NULL),
                       .file = scratch_write("new.tsv", SPAN("x\ty\tz\n")),
                       .options = options_of("force")};
    KgError error;
    char stray[4200];
    snprintf(stray, sizeof stray, "%s/notes.txt", attempt.path);
    KgWatch watch = {.progress = write_notes, .context = stray};
    assert_int_equal(attempt_load(&attempt, &watch, &error), KG_EXISTS);
    assert_contains(error.message, "notes.txt is not part of the store");
    assert_int_equal(access(stray, F_OK), 0);
    assert_labels(attempt.path, "b a c ");
    kg_options_free(attempt.options);
}

static void a_follower_sees_a_new_store_in_the_same_folder(void **state)
{
    (void)state;
    Attempt attempt = {.path = store_load("old.tsv", "a\tb\tc\n", NULL),
                       .file = scratch_write("new.tsv", SPAN("x\ty\tz\n"))};
    KgSnapshot *old = store_open(attempt.path), *new;
    int folder = open(attempt.path, O_RDONLY);
    assert_true(unlinkat(folder, "manifest", 0) == 0 && unlinkat(folder, "layer-1", 0) == 0);
    close(folder);
    assert_ok(attempt_load(&attempt, NULL, NULL));
    store_update(attempt.path, KG_ADD, "more.tsv", "z\ty\tx\n");
    assert_ok(kg_snapshot_refresh(old, &new, NULL));
    assert_true(kg_info(new)->generation > kg_info(old)->generation);
    kg_snapshot_release(old);
    kg_snapshot_release(new);
}

static void an_undirected_store_updates_both_directions(void **state)
{
    (void)state;
    const char *path = store_load("a.txt", "1 2\n2 1\n3 3\n", "undirected");
    assert_int_equal(store_update(path, KG_ADD, "b.txt", "2 4\n").added, 2);
    assert_int_equal(store_update(path, KG_REMOVE, "c.txt", "2 1\n3 3\n").removed, 3);
}

static void an_empty_store_takes_either_kind_of_terms(void **state)
{
    (void)state;
    const char *path = store_load("a.ttl", "@prefix a: <urn:a:> .\n", NULL);
    assert_int_equal(store_update(path, KG_ADD, "b.tsv", "Rome\tin\tItaly\n").added, 1);
    assert_labels(path, "in Italy Rome ");
    assert_ok(kg_check(path, NULL, NULL));
}

static KgStatus add_relative(const char *path)
{
    KgWriter *writer;
    KgChange *change;
    KgSpan labels[3] = {SPAN("<a/p1>"), SPAN("<age>"), SPAN("\"36\"")};
    assert_ok(kg_writer_open(path, NULL, &writer, NULL));
    assert_ok(kg_change_begin(writer, NULL, &change, NULL));
    (void)kg_change_labels(change, KG_ADD, labels, NULL);
    KgStatus status = kg_change_commit(change, 0, NULL, NULL);
    assert_ok(kg_rebuild(writer, NULL, NULL, NULL));
    kg_writer_close(writer);
    return status;
}

static void relative_iris_mark_a_store(void **state)
{
    (void)state;
    const char *empty = store_load("a.nt", "", NULL);
    KgText label = {0};
    assert_int_equal(add_relative(store_load("a.nt", "<urn:a> <urn:b> <urn:c> .\n", NULL)),
                     KG_BAD_INPUT);
    assert_ok(add_relative(empty));
    assert_ok(add_relative(empty));
    assert_ok(kg_check(empty, NULL, NULL));
    KgSnapshot *snapshot = store_open(empty);
    assert_true(kg_info(snapshot)->settings->relative_iris);
    assert_ok(kg_parse_label(snapshot, SPAN("<a/p1>"), &label));
    assert_string_equal(label.data, "<a/p1>");
    kg_text_free(&label);
    kg_snapshot_release(snapshot);
}

static void a_failed_step_dooms_its_change(void **state)
{
    (void)state;
    const char *path = store_load("a.nt", "<urn:a> <urn:b> \"c\" .\n", NULL);
    const KgEdge wrong[] = {kg_edge(2, 0, 1), kg_edge(1, 2, 1), kg_edge(1, 0, 3)};
    KgWriter *writer;
    KgChange *change;
    KgError error;
    assert_done(kg_writer_open(path, NULL, &writer, &error), error);
    for (size_t i = 0; i < COUNT_OF(wrong); i++) {
        KgEdge fine = kg_edge(1, 0, 1);
        assert_ok(kg_change_begin(writer, NULL, &change, NULL));
        assert_ok(kg_change_edges(change, KG_ADD, &fine, 1, NULL));
        assert_int_equal(kg_change_edges(change, KG_ADD, &wrong[i], 1, NULL), KG_BAD_INPUT);
        assert_int_equal(kg_change_commit(change, 5, NULL, &error), KG_BAD_INPUT);
        assert_contains(error.message, i < 2 ? "must be an IRI" : "no term with ID 3");
    }
    KgSnapshot *snapshot = kg_writer_snapshot(writer);
    assert_int_equal(kg_info(snapshot)->serial, 1);
    kg_snapshot_release(snapshot);
    kg_writer_close(writer);
}

static void wrong_options_say_what_is_wanted(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"memory", "lots", "such as 512M"}, {"threads", "0", "from 1 to 256"},
        {"layout", NULL, "needs adaptive"}, {"prefix", "ex", "NAME=IRI"},
        {"prefix", "1=urn:a:", "letter"},   {"colour", "red", "no option --colour"},
    };
    KgOptions *options = options_of("");
    KgError error;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_int_equal(kg_options_set(options, cases[i][0], cases[i][1], &error), KG_BAD_USAGE);
        assert_contains(error.message, cases[i][2]);
    }
    const char *value;
    assert_ok(kg_options_set(options, "force", NULL, NULL));
    assert_ok(kg_options_set(options, "tau", "7", NULL));
    assert_string_equal(kg_options_given(options, 0, &value), "force");
    assert_null(value);
    assert_string_equal(kg_options_given(options, 1, &value), "tau");
    assert_string_equal(value, "7");
    assert_null(kg_options_given(options, 2, &value));
    kg_options_free(options);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(equal_input_gives_identical_files),
        cmocka_unit_test(upsilon_is_constant_unless_calibrated),
        cmocka_unit_test(relations_come_first_and_numbers_in_order),
        cmocka_unit_test(prefixes_are_given_declared_known_then_derived),
        cmocka_unit_test(the_longest_namespace_without_a_slash_after_it_wins),
        cmocka_unit_test(a_failed_load_leaves_all_as_it_was),
        cmocka_unit_test(only_a_store_is_replaced_and_only_by_force),
        cmocka_unit_test(a_file_that_comes_during_a_load_is_kept),
        cmocka_unit_test(a_follower_sees_a_new_store_in_the_same_folder),
        cmocka_unit_test(an_undirected_store_updates_both_directions),
        cmocka_unit_test(an_empty_store_takes_either_kind_of_terms),
        cmocka_unit_test(relative_iris_mark_a_store),
        cmocka_unit_test(a_failed_step_dooms_its_change),
        cmocka_unit_test(wrong_options_say_what_is_wanted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

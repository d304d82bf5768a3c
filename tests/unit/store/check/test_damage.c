/* Flipped bytes, and cut and missing files: each read is right or KG_CORRUPT, and check names the
 * file. */
#include "store/base/file.h"
#include "store/graph/snapshot.h"
#include "tests/unit/model/model.h"
#include "tests/unit/support/reads.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    const char *path;
    KgText right[READS];
    Random random;
    size_t files, refused, answered;
} DamageTest;

/* A base, two deltas, and an attachment. With `giant`, some sections have files of their own. */
static const char *make_store(const char *options, bool giant)
{
    Model model = model_make(WORLD_RDF, 1, 300, 1500);
    const char *path = model_load(&model, options);
    KgText patch = {0};
    KgWriter *writer;
    KgError error;
    for (size_t i = 0; i < 20; i++) {
        assert_ok(text_append_string(&patch, "D "));
        model_print(&model, model.edges[i * 50], &patch);
    }
    assert_ok(text_append_string(&patch, "A <urn:new> <urn:says> \""));
    for (size_t i = 0; i < (giant ? 1300000 : 100); i++) /* which cannot be compressed */
        assert_ok(text_append_char(&patch, (char)('#' + random_below(&model.random, 57))));
    assert_ok(text_append_string(&patch, "\" .\n"));
    store_update(path, KG_PATCH, "change.rdfp", patch.data);
    assert_done(kg_writer_open(path, NULL, &writer, &error), error);
    assert_done(kg_attach(writer, "note", &SPAN("some bytes"), &error), error);
    kg_writer_close(writer);
    kg_text_free(&patch);
    model_free(&model);
    return path;
}

/* Large graphs and a small one, and deltas that change only which graphs hold an edge. */
static const char *make_graphs(void)
{
    KgText quads = {0};
    for (unsigned i = 0; i < 2400; i++)
        assert_ok(text_printf(&quads, "<urn:%u> <urn:r> <urn:%u> <urn:g%u> .\n", i % 41, i % 53,
                              i < 7 ? 0 : 1 + i % 5 / 4));
    const char *path = store_load("graphs.nq", quads.data, NULL);
    store_update(path, KG_PATCH, "change.rdfp",
                 "D <urn:1> <urn:r> <urn:1> <urn:g0> .\nA <urn:2> <urn:r> <urn:2> <urn:g2> .\n"
                 "A <urn:3> <urn:r> <urn:3> .\n");
    kg_text_free(&quads);
    return path;
}

static void assert_names(const KgError *error, const char *name)
{
    const char *at = strstr(error->message, name);
    if (!at || (at[strlen(name)] != ' ' && at[strlen(name)] != ','))
        fail_msg("\"%s\" does not name %s", error->message, name);
}

static void examine(DamageTest *test, const char *name)
{
    KgSnapshot *snapshot;
    KgError error;
    assert_int_equal(kg_check(test->path, NULL, &error), KG_CORRUPT);
    assert_names(&error, name);
    KgStatus status = kg_snapshot_open(test->path, &snapshot, &error);
    if (status != KG_OK) {
        assert_int_equal(status, KG_CORRUPT);
        assert_names(&error, name);
        return;
    }
    for (unsigned read = 0; read < READS; read++) {
        KgText text = {0};
        status = reads_run(snapshot, read, &text);
        /* Even what came before a failure must be right. */
        assert_true(span_starts(text_span(&test->right[read]), text_span(&text)));
        if (status == KG_OK) {
            assert_int_equal(text.length, test->right[read].length);
            test->answered++;
        } else {
            assert_int_equal(kg_snapshot_explain(snapshot, status, &error), KG_CORRUPT);
            assert_names(&error, name);
            test->refused++;
        }
        kg_text_free(&text);
    }
    kg_snapshot_release(snapshot);
}

static void damage_file(void *context, int folder, const char *name)
{
    DamageTest *test = context;
    KgText bytes = {0};
    int file = openat(folder, name, O_RDWR);
    assert_true(file_read_all(file, GIB, &bytes));
    for (size_t i = 0, flips = 12 + LESSER(bytes.length / 1000, 40); i < flips; i++) {
        size_t at = i < 2 ? i * (bytes.length - 1) : random_below(&test->random, bytes.length);
        char flipped = (char)(bytes.data[at] ^ 1 << random_below(&test->random, 8));
        assert_true(file_write_at(file, &flipped, 1, at));
        examine(test, name);
        assert_true(file_write_at(file, bytes.data + at, 1, at));
    }
    const size_t lengths[] = {bytes.length + 8, bytes.length - 1, bytes.length / 2, 0};
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        assert_int_equal(ftruncate(file, (off_t)lengths[i]), 0);
        examine(test, name);
    }
    assert_true(file_write_at(file, bytes.data, bytes.length, 0));
    assert_int_equal(renameat(folder, name, AT_FDCWD, scratch_path("away")), 0);
    examine(test, name);
    assert_int_equal(renameat(AT_FDCWD, scratch_path("away"), folder, name), 0);
    close(file);
    kg_text_free(&bytes);
}

static void note_name(void *names, int folder, const char *name)
{
    (void)folder;
    assert_ok(text_append(names, name, strlen(name) + 1));
}

static void damage_is_found_and_named(void **state)
{
    (void)state;
    for (unsigned variant = 0; variant < 3; variant++) {
        DamageTest test = {
            .path = variant == 2 ? make_graphs()
                                 : make_store(variant ? "ofr aggregate nodes=btree" : "upsilon=8",
                                              variant == 1)};
        KgSnapshot *snapshot = store_open(test.path);
        KgText names = {0};
        for (unsigned read = 0; read < READS; read++)
            assert_ok(reads_run(snapshot, read, &test.right[read]));
        kg_snapshot_release(snapshot);
        int folder = open(test.path, O_RDONLY);
        assert_true(file_each(folder, note_name, &names));
        for (size_t at = 0; at < names.length; at += strlen(names.data + at) + 1, test.files++)
            damage_file(&test, folder, names.data + at);
        close(folder);
        assert_int_equal(test.files, variant == 2 ? 4 : 5 + variant);
        assert_true(test.refused > 0 && test.answered > test.refused);
        assert_ok(kg_check(test.path, NULL, NULL));
        for (unsigned read = 0; read < READS; read++)
            kg_text_free(&test.right[read]);
        kg_text_free(&names);
    }
}

static void write_manifest(const char *path, KgSpan bytes)
{
    int folder = open(path, O_RDONLY);
    assert_ok(manifest_commit(folder, path, bytes, NULL));
    close(folder);
}

static void a_newer_format_is_refused_by_name(void **state)
{
    (void)state;
    const char *path = store_load("one.nt", "<urn:a> <urn:b> <urn:c> .\n", NULL);
    KgSnapshot *snapshot = store_open(path);
    KgText bytes = {0};
    KgError error;
    assert_ok(text_append_span(&bytes, snapshot->manifest_bytes));
    kg_snapshot_release(snapshot);
    bytes.data[8] = KG_FORMAT + 1;
    store_word((uint8_t *)bytes.data + bytes.length - 8,
               hash_bytes(bytes.data, bytes.length - 8, 0));
    write_manifest(path, text_span(&bytes));
    assert_int_equal(kg_snapshot_open(path, &snapshot, &error), KG_UNSUPPORTED);
    assert_contains(error.message, "has format 3, but this kgfs reads only up to format 2");
    kg_text_free(&bytes);
}

/* Checksums cannot show a writer's mistake. */
static void parts_that_disagree_are_found(void **state)
{
    (void)state;
    const char *path =
        store_load("one.nt", "<urn:a> <urn:b> <urn:c> .\n<urn:c> <urn:b> <urn:a> .\n", NULL);
    store_update(path, KG_REMOVE, "gone.nt", "<urn:a> <urn:b> <urn:c> .\n");
    KgSnapshot *snapshot = store_open(path);
    for (unsigned mistake = 0; mistake < 2; mistake++) {
        Manifest manifest = snapshot->manifest;
        LayerRecord layers[2] = {manifest.layers[0], manifest.layers[1]};
        KgText bytes = {0};
        KgError error;
        manifest.layers = layers;
        manifest.nodes += mistake == 0;
        layers[1].removes = mistake == 0;
        assert_ok(manifest_encode(&manifest, &bytes));
        write_manifest(path, text_span(&bytes));
        assert_int_equal(kg_check(path, NULL, &error), KG_CORRUPT);
        assert_contains(error.message,
                        mistake ? "layer-2 has edges that disagree" : "manifest miscounts");
        kg_text_free(&bytes);
    }
    kg_snapshot_release(snapshot);
}

/* The delta of another store, which removes an edge from a graph that lacks it. */
static void graphs_that_disagree_are_found(void **state)
{
    (void)state;
    static const char *const quads[] = {
        "<urn:a> <urn:b> <urn:c> <urn:a> .\n<urn:c> <urn:b> <urn:a> <urn:c> .\n",
        "<urn:a> <urn:b> <urn:c> <urn:c> .\n<urn:c> <urn:b> <urn:a> <urn:a> .\n"};
    KgSnapshot *snapshots[2];
    KgText bytes = {0};
    KgError error;
    int folders[2];
    for (size_t i = 0; i < 2; i++) {
        const char *path = store_load("two.nq", quads[i], NULL);
        store_update(path, KG_REMOVE, "gone.nt", "<urn:a> <urn:b> <urn:c> .\n");
        snapshots[i] = store_open(path);
        folders[i] = open(path, O_RDONLY);
    }
    Manifest manifest = snapshots[0]->manifest;
    manifest.layers = (LayerRecord[]){manifest.layers[0], snapshots[1]->manifest.layers[1]};
    assert_int_equal(renameat(folders[1], "layer-2", folders[0], "layer-2"), 0);
    assert_ok(manifest_encode(&manifest, &bytes));
    write_manifest(snapshots[0]->info.path, text_span(&bytes));
    assert_int_equal(kg_check(snapshots[0]->info.path, NULL, &error), KG_CORRUPT);
    assert_contains(error.message, "layer-2 has edges that disagree");
    for (size_t i = 0; i < 2; i++) {
        close(folders[i]);
        kg_snapshot_release(snapshots[i]);
    }
    kg_text_free(&bytes);
}

static KgStatus read_and_check(void *path)
{
    KgSnapshot *snapshot;
    KgText text = {0};
    TRY(kg_snapshot_open(path, &snapshot, NULL));
    KgStatus status = KG_OK;
    for (unsigned read = 0; status == KG_OK && read < READS; read++)
        status = reads_run(snapshot, read, &text);
    kg_text_free(&text);
    kg_snapshot_release(snapshot);
    return status == KG_OK ? kg_check(path, NULL, NULL) : status;
}

static void a_lack_of_memory_is_an_error(void **state)
{
    (void)state;
    Model model = model_make(WORLD_RDF, 2, 24, 30);
    const char *path = model_load(&model, "ofr=4 aggregate ids=separate");
    store_update(path, KG_ADD, "a.nt", "<urn:a> <urn:b> <urn:c> .\n");
    store_update(path, KG_REMOVE, "a.nt", "<urn:a> <urn:b> <urn:c> .\n");
    with_failing_allocations(read_and_check, (void *)path);
    model_free(&model);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(damage_is_found_and_named),
        cmocka_unit_test(a_newer_format_is_refused_by_name),
        cmocka_unit_test(parts_that_disagree_are_found),
        cmocka_unit_test(graphs_that_disagree_are_found),
        cmocka_unit_test(a_lack_of_memory_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

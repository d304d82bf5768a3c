/* The files of a store, changed under checksums that still hold. Answers may then be wrong, but no
 * read may crash or hang. The input picks a store, then gives edits: a file, an offset and a byte.
 */
#include "store/base/file.h"
#include "store/base/hash.h"
#include "store/check/checker.h"
#include "store/term/term.h"
#include "tests/fuzz/support/fuzz.h"
#include "tests/unit/support/reads.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#define STORES 6
#define WITH_GRAPHS 4 /* the number of that store */
#define WITH_VALUES 1
#define LAYERS 3

static void change(KgWriter *writer, KgAction action, KgSpan lines)
{
    KgChange *change;
    fuzz_require(kg_change_begin(writer, NULL, &change, NULL) == KG_OK &&
                     kg_change_read(change, action, fuzz_file(lines), "a.nq", NULL, NULL) ==
                         KG_OK &&
                     kg_change_commit(change, 0, NULL, NULL) == KG_OK,
                 "the store can be changed");
}

/* Values of several kinds, and enough text for a table of tokens. */
static void add_literals(KgText *lines)
{
    static const char *const formats[] = {
        "<urn:1> <urn:0> \"%u%0*u\"@en .\n",
        "<urn:2> <urn:0> \"%u.%0*u\"^^<" XSD_NAMESPACE "decimal> .\n",
        "<urn:3> <urn:0> \"%uE%0*u\"^^<" XSD_NAMESPACE "double> .\n",
        "<urn:4> <urn:0> \"%04u-01-%0*uZ\"^^<" XSD_NAMESPACE "date> .\n"};
    for (unsigned i = 0; i < 160; i++)
        fuzz_require(text_printf(lines, formats[i % 4], i, i % 4 ? 2 : 500, i % 33) == KG_OK,
                     "memory");
}

/* A base and two merged deltas, small enough that their files are copied to the heap. */
static KgSnapshot *make_store(unsigned variant)
{
    static const char *const settings[STORES][2][2] = {
        {{"upsilon", "4"}, {"ids", "separate"}},
        {{"ofr", "4"}, {"aggregate", "yes"}},
        {{"layout", "cluster"}, {"nodes", "btree"}},
        {{"layout", "column"}, {"ofr", "2"}},
        {{"upsilon", "8"}, {"ofr", "2"}},
        {{"store-format", "1"}, {"aggregate", "yes"}}};
    KgText lines = {0};
    KgOptions *options;
    KgWriter *writer;
    char name[16];
    for (unsigned i = 0; i < 200; i++)
        fuzz_require(text_printf(&lines,
                                 i % 10 ? "<urn:%u> <urn:%u> <urn:%0*u> .\n"
                                        : "<urn:%u> <urn:%u> \"%0*u\" .\n",
                                 i % 90, i % 7 / 5, i % 20 ? 1 : 70, i % 4 ? i % 3 : i) == KG_OK,
                     "memory");
    for (unsigned i = 0; variant == WITH_GRAPHS && i < 300; i++)
        fuzz_require(text_printf(&lines, "<urn:%u> <urn:0> <urn:%u> <urn:g%u> .\n", i % 20, i % 17,
                                 i < 280 ? 0 : 1 + i % 3) == KG_OK,
                     "memory");
    if (variant == WITH_VALUES)
        add_literals(&lines);
    fuzz_require(kg_options_new(&options) == KG_OK, "memory");
    for (size_t i = 0; i < 2; i++)
        fuzz_require(kg_options_set(options, settings[variant][i][0], settings[variant][i][1],
                                    NULL) == KG_OK,
                     "an option");
    snprintf(name, sizeof name, "%u.nq", variant);
    KgSnapshot *first = fuzz_store_with(name, lines.data, options);
    fuzz_require(kg_writer_open(kg_info(first)->path, NULL, &writer, NULL) == KG_OK,
                 "the store can be changed");
    kg_snapshot_release(first);
    if (variant == WITH_GRAPHS) {
        change(writer, KG_ADD, SPAN("<urn:2> <urn:0> <urn:2> <urn:g1> .\n"));
        change(writer, KG_REMOVE, SPAN("<urn:3> <urn:0> <urn:3> <urn:g0> .\n"));
    }
    change(writer, KG_ADD, SPAN("<urn:z> <urn:y> \"x\" .\n"));
    change(writer, KG_ADD, SPAN("<urn:1> <urn:0> <urn:a> .\n"));
    change(writer, KG_REMOVE, SPAN("<urn:1> <urn:0> <urn:1> .\n"));
    fuzz_require(kg_merge(writer, NULL, NULL) == KG_OK, "the store can be merged");
    KgSnapshot *snapshot = kg_writer_snapshot(writer);
    kg_writer_close(writer);
    kg_options_free(options);
    kg_text_free(&lines);
    return snapshot;
}

static void edit(KgText *bytes, unsigned file, KgSpan edits)
{
    for (size_t at = 0; at + 4 <= edits.length; at += 4) {
        const uint8_t *step = (const uint8_t *)edits.data + at;
        if (step[0] % (LAYERS + 1) == file)
            bytes->data[(size_t)(step[1] | step[2] << 8) % bytes->length] = (char)step[3];
    }
}

/* Writes the edited layers over the store's own, and gives a manifest that accepts them. */
static void test(const KgSnapshot *whole, int folder, KgSpan edits, KgText *bytes)
{
    Manifest manifest = whole->manifest;
    LayerRecord records[LAYERS];
    manifest.layers = records;
    for (unsigned i = 0; i < LAYERS; i++) {
        char name[FILE_NAME_SIZE];
        LayerRecord *record = memcpy(&records[i], &whole->layers[i]->record, sizeof *record);
        fuzz_require(
            text_append(bytes, whole->layers[i]->main.data, whole->layers[i]->main.length) == KG_OK,
            "memory");
        edit(bytes, i, edits);
        record->contents_digest = hash_bytes(bytes->data + bytes->length - record->contents_length,
                                             record->contents_length, 0);
        layer_file_name(record->number, 0, false, name);
        int file = openat(folder, name, O_WRONLY);
        fuzz_require(file_write(file, bytes->data, bytes->length), "a file can be written");
        close(file);
        bytes->length = 0;
    }
    fuzz_require(manifest_encode(&manifest, bytes) == KG_OK, "memory");
    edit(bytes, LAYERS, edits);
    store_word((uint8_t *)bytes->data + bytes->length - 8,
               hash_bytes(bytes->data, bytes->length - 8, 0));
}

static void read_everything(KgSnapshot *snapshot)
{
    KgText text = {0};
    uint64_t digest;
    for (size_t i = 0; i < snapshot->layer_count; i++)
        for (size_t section = 0; section < LAYER_SECTIONS; section++)
            snapshot->layers[i]->sections[section].few_verified = UINT64_MAX;
    for (unsigned read = 0; read < READS; read++, text.length = 0)
        (void)reads_run(snapshot, read, &text);
    for (size_t i = 0; i < snapshot->layer_count; i++) {
        Checker checker = {snapshot, i, snapshot->layers[i], NULL};
        (void)check_terms(&checker, NULL);
        (void)check_membership(&checker, NULL);
        (void)check_delta(&checker, NULL);
        for (KgOrder order = 0; order < KG_ORDERS; order++)
            (void)check_stream(&checker, order, &digest, NULL);
    }
    kg_text_free(&text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static KgSnapshot *stores[STORES];
    if (size == 0)
        return 0;
    KgSnapshot **whole = &stores[data[0] % STORES], *wrecked;
    if (!*whole)
        *whole = make_store(data[0] % STORES);
    KgText manifest = {0};
    int folder = open(kg_info(*whole)->path, O_RDONLY);
    test(*whole, folder, (KgSpan){(const char *)data + 1, size - 1}, &manifest);
    if (snapshot_load(folder, "store", text_span(&manifest), NULL, &wrecked, NULL) == KG_OK) {
        read_everything(wrecked);
        kg_snapshot_release(wrecked);
    }
    close(folder);
    kg_text_free(&manifest);
    return 0;
}

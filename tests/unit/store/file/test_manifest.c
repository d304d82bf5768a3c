/* The manifest's bytes, and replacing it. */
#include "store/base/hash.h"
#include "store/file/manifest.h"
#include "tests/unit/support/disk.h"
#include "tests/unit/support/folders.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

static KgText encode(unsigned format, bool relative_iris)
{
    Manifest manifest = {.settings = {.terms = KG_TERMS_PLAIN,
                                      .encoded = true,
                                      .layout = KG_COLUMN,
                                      .tau = 300,
                                      .upsilon = 20,
                                      .eta = 21,
                                      .relative_iris = relative_iris,
                                      .format = format},
                         .graphs = 12,
                         .version = 1,
                         .generation = 2,
                         .serial = 3,
                         .time = 4,
                         .next_number = 5,
                         .nodes = 6,
                         .literals = 7,
                         .relations = 8,
                         .receipt = 9,
                         .receipt_added = 10,
                         .receipt_removed = 11,
                         .prefixes = &(KgPrefix){"p", "urn:"},
                         .prefix_count = 1,
                         .layers = &(LayerRecord){1, 2, 3, 4, false},
                         .layer_count = 1,
                         .attachments = &(AttachmentRecord){"q", 5, {6, 7, false}},
                         .attachment_count = 1};
    KgText bytes = {0};
    assert_ok(manifest_encode(&manifest, &bytes));
    return bytes;
}

static KgStatus decode(KgSpan bytes, KgText *again)
{
    Arena arena = {0};
    Manifest manifest;
    KgStatus status = manifest_decode(bytes, "store", &arena, &manifest, NULL);
    if (status == KG_OK && again)
        assert_ok(manifest_encode(&manifest, again));
    arena_free(&arena);
    return status;
}

static void the_fields_are_in_the_documented_order(void **state)
{
    (void)state;
    const KgSpan fields = SPAN("\1"
                               "\0\1\0\0\0\0"
                               "\2"
                               "\xAC\2"
                               "\24\25" /* settings */
                               "\1\2\3\4\5"
                               "\6\7\10"
                               "\11\12\13" /* state, counts, receipt */
                               "\1\1p\4urn:"
                               "\1\1\0\2\3\4"
                               "\1\1q\5\6\7"); /* the three lists */
    for (unsigned relative = 0; relative < 2; relative++) {
        KgText bytes = encode(1, relative), again = {0};
        assert_memory_equal(bytes.data, "kgfs\r\n\x1a\n", 8);
        assert_int_equal(load_word((uint8_t *)bytes.data + 8), relative ? 65537 : 1);
        assert_true(span_equal(span_cut(text_span(&bytes), 16, bytes.length - 8), fields));
        assert_ok(decode(text_span(&bytes), &again));
        assert_true(span_equal(text_span(&again), text_span(&bytes)));
        kg_text_free(&bytes);
        kg_text_free(&again);
    }
}

static void format_2_adds_two_fields(void **state)
{
    (void)state;
    const KgSpan fields = SPAN("\1\0\1\0\0\0\0\2\xAC\2\24\25"
                               "\1" /* relative IRIs */
                               "\1\2\3\4\5\6\7\10\11\12\13"
                               "\14" /* graphs */
                               "\1\1p\4urn:\1\1\0\2\3\4\1\1q\5\6\7");
    KgText bytes = encode(2, true), again = {0};
    assert_int_equal(load_word((uint8_t *)bytes.data + 8), 2);
    assert_true(span_equal(span_cut(text_span(&bytes), 16, bytes.length - 8), fields));
    assert_ok(decode(text_span(&bytes), &again));
    assert_true(span_equal(text_span(&again), text_span(&bytes)));
    kg_text_free(&bytes);
    kg_text_free(&again);
}

static void every_flip_and_every_cut_is_damage(void **state)
{
    (void)state;
    KgText bytes = encode(2, false);
    for (size_t bit = 0; bit < 8 * bytes.length; bit++) {
        ((uint8_t *)bytes.data)[bit / 8] ^= 1 << bit % 8;
        assert_int_equal(decode(text_span(&bytes), NULL), KG_CORRUPT);
        ((uint8_t *)bytes.data)[bit / 8] ^= 1 << bit % 8;
    }
    while (--bytes.length >= 8) { /* with the right checksum, so that the fields are decoded */
        store_word((uint8_t *)bytes.data + bytes.length - 8,
                   hash_bytes(bytes.data, bytes.length - 8, 0));
        assert_int_equal(decode(text_span(&bytes), NULL), KG_CORRUPT);
    }
    kg_text_free(&bytes);
}

typedef struct {
    int folder, failure;
    unsigned syncs, first_to_fail;
} FolderSyncs;

static int fail_folder_syncs(void *context, DiskCall call, int file)
{
    FolderSyncs *syncs = context;
    return call == DISK_SYNC && file == syncs->folder && ++syncs->syncs >= syncs->first_to_fail
               ? syncs->failure
               : 0;
}

static void a_failed_sync_undoes_a_commit_but_a_missing_one_does_not(void **state)
{
    (void)state;
    const char *path = scratch_path("store");
    write_in(path, MANIFEST_NAME, "old");
    int folder = open(path, O_RDONLY);
    FolderSyncs cases[] = {{folder, EIO, 0, 1}, {folder, EIO, 0, 2}, {folder, EINVAL, 0, 1}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        disk_watch(fail_folder_syncs, &cases[i]);
        KgStatus status = manifest_commit(folder, path, SPAN("new"), NULL);
        disk_watch(NULL, NULL);
        assert_int_equal(status, i < 2 ? KG_IO : KG_OK);
        assert_string_equal(read_in(path, MANIFEST_NAME), i < 2 ? "old" : "new");
        assert_string_equal(files_in(path), MANIFEST_NAME " ");
    }
    close(folder);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_fields_are_in_the_documented_order),
        cmocka_unit_test(format_2_adds_two_fields),
        cmocka_unit_test(every_flip_and_every_cut_is_damage),
        cmocka_unit_test(a_failed_sync_undoes_a_commit_but_a_missing_one_does_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Reading and replacing the manifest. */
#include "store/file/manifest.h"

#include "store/base/disk/temp_file.h"
#include "store/base/file.h"
#include "store/base/hash.h"
#include "store/base/text.h"
#include "store/file/codec.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

/* Every format starts with the magic and its number, and ends with a checksum of the rest. */
#define MAGIC "kgfs\r\n\x1a\n"
#define HEAD_BYTES 16
#define MOST_BYTES GIB

/* Added to format 1's number, so that a kgfs that would misread such labels refuses the store. */
#define FEATURE_RELATIVE_IRIS ((uint64_t)1 << 16)

static void code_settings(Codec *codec, KgSettings *settings)
{
    settings->terms = (KgTerms)codec_choice(codec, settings->terms, KG_TERMS_PLAIN + 1);
    codec_flag(codec, &settings->separate_ids);
    codec_flag(codec, &settings->encoded);
    codec_flag(codec, &settings->undirected);
    codec_flag(codec, &settings->btree);
    codec_flag(codec, &settings->aggregate);
    codec_flag(codec, &settings->adaptive);
    settings->layout = (KgLayout)codec_choice(codec, settings->layout, KG_COLUMN + 1);
    codec_number(codec, &settings->tau);
    codec_number(codec, &settings->upsilon);
    codec_number(codec, &settings->eta);
    if (settings->format > 1)
        codec_flag(codec, &settings->relative_iris);
}

static void code_manifest(Codec *codec, Manifest *manifest)
{
    code_settings(codec, &manifest->settings);
    uint64_t *numbers[] = {&manifest->version,       &manifest->generation,     &manifest->serial,
                           &manifest->time,          &manifest->next_number,    &manifest->nodes,
                           &manifest->literals,      &manifest->relations,      &manifest->receipt,
                           &manifest->receipt_added, &manifest->receipt_removed};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        codec_number(codec, numbers[i]);
    if (manifest->settings.format > 1)
        codec_number(codec, &manifest->graphs);

    manifest->prefixes =
        codec_array(codec, manifest->prefixes, &manifest->prefix_count, sizeof(KgPrefix));
    for (size_t i = 0; i < manifest->prefix_count; i++) {
        codec_string(codec, &manifest->prefixes[i].name);
        codec_string(codec, &manifest->prefixes[i].iri);
    }
    manifest->layers =
        codec_array(codec, manifest->layers, &manifest->layer_count, sizeof(LayerRecord));
    for (size_t i = 0; i < manifest->layer_count; i++) {
        LayerRecord *layer = &manifest->layers[i];
        codec_number(codec, &layer->number);
        codec_flag(codec, &layer->removes);
        codec_number(codec, &layer->time);
        codec_number(codec, &layer->contents_length);
        codec_number(codec, &layer->contents_digest);
    }
    manifest->attachments = codec_array(codec, manifest->attachments, &manifest->attachment_count,
                                        sizeof(AttachmentRecord));
    for (size_t i = 0; i < manifest->attachment_count; i++) {
        AttachmentRecord *attachment = &manifest->attachments[i];
        codec_string(codec, &attachment->name);
        codec_number(codec, &attachment->number);
        codec_number(codec, &attachment->section.length);
        codec_number(codec, &attachment->section.digest);
    }
}

static KgStatus append_word(KgText *bytes, uint64_t word)
{
    uint8_t stored[8];
    store_word(stored, word);
    return text_append(bytes, stored, sizeof stored);
}

KgStatus manifest_encode(const Manifest *manifest, KgText *bytes)
{
    Manifest copy = *manifest;
    Codec codec = codec_writer(bytes);
    size_t start = bytes->length;
    TRY(text_append_string(bytes, MAGIC));
    bool flagged = copy.settings.format == 1 && copy.settings.relative_iris;
    TRY(append_word(bytes, copy.settings.format + (flagged ? FEATURE_RELATIVE_IRIS : 0)));
    code_manifest(&codec, &copy);
    TRY(codec_finish(&codec));
    return append_word(bytes, hash_bytes(bytes->data + start, bytes->length - start, 0));
}

KgStatus manifest_damaged(const char *path, const char *name, const char *fault, KgError *error)
{
    return FAIL(error, KG_CORRUPT, "%s/%s %s; restore the store from a copy, or load it again",
                path, name, fault);
}

KgStatus manifest_decode(KgSpan bytes, const char *path, Arena *arena, Manifest *manifest,
                         KgError *error)
{
    const uint8_t *data = (const uint8_t *)bytes.data;
    *manifest = (Manifest){0};
    if (bytes.length < HEAD_BYTES + 8 || !span_starts(bytes, SPAN(MAGIC)))
        return manifest_damaged(path, MANIFEST_NAME, "is damaged", error);
    uint64_t format = load_word(data + 8);
    manifest->settings.relative_iris = format == 1 + FEATURE_RELATIVE_IRIS;
    if (manifest->settings.relative_iris)
        format = 1;
    bool sound = hash_bytes(data, bytes.length - 8, 0) == load_word(data + bytes.length - 8);
    if (format > KG_FORMAT)
        return FAIL(error, sound ? KG_UNSUPPORTED : KG_CORRUPT,
                    "%s/" MANIFEST_NAME " %s format %" PRIu64 ", but this kgfs reads only up to "
                    "format %d; use a newer kgfs",
                    path, sound ? "has" : "is damaged, or has", format, KG_FORMAT);
    Codec codec = codec_reader(span_cut(bytes, HEAD_BYTES, bytes.length - 8), arena);
    manifest->settings.format = (unsigned)format;
    if (sound && format > 0)
        code_manifest(&codec, manifest);
    if (codec.status == KG_NO_MEMORY)
        return KG_NO_MEMORY;
    if (codec_finish(&codec) != KG_OK || manifest->layer_count == 0 || manifest->layers[0].removes)
        return manifest_damaged(path, MANIFEST_NAME, "is damaged", error);
    return KG_OK;
}

static bool starts_with_magic(int folder, const char *name, const char *magic)
{
    char start[8];
    int file = openat(folder, name, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    bool found = file >= 0 && file_read_at(file, start, sizeof start, 0) &&
                 memcmp(start, magic, sizeof start) == 0;
    file_close(file);
    return found;
}

static void look_for_layer(void *found, int folder, const char *name)
{
    if (span_starts(span_of(name), SPAN(LAYER_PREFIX)) &&
        starts_with_magic(folder, name, LAYER_MAGIC))
        *(bool *)found = true;
}

bool manifest_marks_store(int folder)
{
    bool found = starts_with_magic(folder, MANIFEST_NAME, MAGIC);
    return found || (file_each(folder, look_for_layer, &found) && found);
}

KgStatus manifest_read(int folder, const char *path, KgText *bytes, KgError *error)
{
    int file = openat(folder, MANIFEST_NAME, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    bool missing = file < 0 && errno == ENOENT;
    bool done = file >= 0 && file_read_all(file, MOST_BYTES, bytes);
    file_close(file);
    if (!done && !missing)
        return FAIL_ERRNO(error, "cannot read %s/" MANIFEST_NAME, path);
    if (!span_starts(text_span(bytes), SPAN(MAGIC)) && !manifest_marks_store(folder))
        return FAIL(error, KG_NOT_FOUND, "%s is not a kgfs store; make one with kgfs load", path);
    if (missing)
        return manifest_damaged(path, MANIFEST_NAME, "is missing", error);
    /* What a reader shows must survive a power cut, and a writer may be just short of its last
     * sync. Read-only media refuse the sync, and need none. */
    if (faccessat(folder, MANIFEST_NEXT_NAME, F_OK, 0) == 0 && !file_sync_folder(folder) &&
        errno != EROFS)
        return FAIL_ERRNO(error, "cannot sync %s", path);
    return KG_OK;
}

static bool exchange(int folder)
{
    return renameat2(folder, MANIFEST_NEXT_NAME, folder, MANIFEST_NAME, RENAME_EXCHANGE) == 0;
}

/* Exchanging keeps the old manifest at hand, to go back to if the last sync fails. */
static bool replace(int folder)
{
    bool exchanged = exchange(folder);
    if (!exchanged && ((errno != ENOENT && errno != EINVAL && errno != ENOSYS) ||
                       renameat(folder, MANIFEST_NEXT_NAME, folder, MANIFEST_NAME) != 0))
        return false;
    if (file_sync_folder(folder))
        return true;
    int cause = errno;
    if (exchanged && exchange(folder))
        (void)file_sync_folder(folder); /* either manifest is whole, whichever reaches the disk */
    errno = cause;
    return false;
}

KgStatus manifest_commit(int folder, const char *path, KgSpan bytes, KgError *error)
{
    KgStatus status = KG_OK;
    if ((unlinkat(folder, MANIFEST_NEXT_NAME, 0) != 0 && errno != ENOENT) ||
        !temp_file_write_whole(folder, MANIFEST_NEXT_NAME, bytes) || !file_sync_folder(folder) ||
        !replace(folder))
        status = FAIL_ERRNO(error, "cannot write %s/" MANIFEST_NAME, path);
    (void)unlinkat(folder, MANIFEST_NEXT_NAME, 0); /* else the next commit does */
    return status;
}

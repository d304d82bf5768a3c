/* Opening snapshots, and what they tell of themselves. */
#include "store/graph/snapshot.h"

#include "store/base/file.h"
#include "store/graph/named/view.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>

#define LONGEST_COMMIT_SECONDS 600

/* Layers keep their order from one version to the next, so the search goes on from `*next`. */
static Layer *find_layer(const KgSnapshot *previous, const LayerRecord *record, size_t *next)
{
    for (size_t i = *next; previous && i < previous->layer_count; i++) {
        const LayerRecord *known = &previous->layers[i]->record;
        if (known->number == record->number && known->contents_digest == record->contents_digest &&
            known->removes == record->removes && known->time == record->time) {
            *next = i + 1;
            return layer_retain(previous->layers[i]);
        }
    }
    return NULL;
}

static KgStatus open_layers(KgSnapshot *snapshot, int folder, const KgSnapshot *previous,
                            KgError *error)
{
    const Manifest *manifest = &snapshot->manifest;
    const char *path = snapshot->info.path;
    TRY(merged_dictionary_open(&snapshot->dictionary, &manifest->settings, manifest->prefixes,
                               manifest->prefix_count));
    if (previous && (previous->manifest.settings.separate_ids != manifest->settings.separate_ids ||
                     previous->manifest.settings.encoded != manifest->settings.encoded))
        previous = NULL; /* another store has taken its place */
    for (size_t i = 0, next = 0; i < manifest->layer_count; i++) {
        Layer **layer = &snapshot->layers[i];
        if (!(*layer = find_layer(previous, &manifest->layers[i], &next)))
            TRY(layer_open(folder, path, &manifest->layers[i], &manifest->settings, layer, error));
        snapshot->layer_count++;
        KgStatus status = merged_dictionary_add(&snapshot->dictionary, &(*layer)->dictionary);
        if (status == KG_CORRUPT)
            return manifest_damaged(path, MANIFEST_NAME, "lists layers that do not fit", error);
        TRY(status);
    }
    return KG_OK;
}

/* The index of the attachment `name`, or their count. */
static size_t find_attachment(const Manifest *manifest, const char *name)
{
    size_t index = 0;
    while (index < manifest->attachment_count &&
           strcmp(manifest->attachments[index].name, name) != 0)
        index++;
    return index;
}

static KgStatus open_attachments(KgSnapshot *snapshot, int folder, const KgSnapshot *previous,
                                 KgError *error)
{
    const Manifest *before = previous ? &previous->manifest : &(Manifest){0};
    for (size_t i = 0, old = 0; i < snapshot->manifest.attachment_count; i++) {
        const AttachmentRecord *record = &snapshot->manifest.attachments[i];
        while (old < before->attachment_count &&
               strcmp(before->attachments[old].name, record->name) < 0)
            old++;
        if (previous && old < before->attachment_count &&
            before->attachments[old].number == record->number &&
            before->attachments[old].section.digest == record->section.digest)
            snapshot->attachments[i] = attachment_retain(previous->attachments[old]);
        else
            TRY(attachment_open(folder, snapshot->info.path, record, &snapshot->attachments[i],
                                error));
    }
    return KG_OK;
}

static void describe_layer(KgInfo *info, const Layer *layer, bool is_delta)
{
    info->edges += (uint64_t)layer_sign(layer) * layer->edges;
    if (is_delta) {
        info->deltas += layer->edges > 0;
        *(layer->record.removes ? &info->deltas_removed : &info->deltas_added) += layer->edges;
    }
    info->bytes_total += layer->bytes;
    for (size_t i = 0; i < DICTIONARY_SECTIONS; i++)
        info->bytes_dictionary += section_footprint(layer->sections[i].length);
    for (size_t i = LAYER_MEMBERSHIP_SECTIONS; i < LAYER_SECTIONS; i++)
        info->bytes_graphs += section_footprint(layer->sections[i].length);
    for (unsigned order = 0; order < KG_ORDERS; order++) {
        const Stream *stream = &layer->streams[order];
        for (size_t i = 0; i < STREAM_SECTIONS; i++)
            *(i == STREAM_NODES ? &info->bytes_nodes : &info->bytes_streams) +=
                section_footprint(stream->sections[i].length);
        for (unsigned layout = 0; layout < KG_LAYOUTS; layout++)
            info->tables[layout] += stream->meta.tables[layout];
    }
}

/* The manifest has only seconds, and is written before the syncs. The exact time is that of the
 * last layer's main file, unless a copy has given the file a time that cannot be the commit's. */
static uint64_t read_time(const Manifest *manifest, int folder)
{
    char name[FILE_NAME_SIZE];
    snapshot_time_file(manifest, name);
    uint64_t time = file_time(folder, name), now = file_clock();
    uint64_t seconds = LESSER(manifest->time, now / FILE_SECOND);
    if (seconds != 0 && time / FILE_SECOND - seconds > LONGEST_COMMIT_SECONDS)
        return seconds * FILE_SECOND;
    return LESSER(time, now);
}

void snapshot_time_file(const Manifest *manifest, char name[FILE_NAME_SIZE])
{
    layer_file_name(manifest->layers[manifest->layer_count - 1].number, 0, false, name);
}

void snapshot_set_time(KgSnapshot *snapshot, uint64_t time_ns)
{
    snapshot->info.time_ns = time_ns;
    snapshot->info.time = time_ns / FILE_SECOND;
}

static void describe(KgSnapshot *snapshot)
{
    const Manifest *manifest = &snapshot->manifest;
    KgInfo *info = &snapshot->info;
    *info = (KgInfo){.path = info->path,
                     .settings = &manifest->settings,
                     .format = manifest->settings.format,
                     .graphs = manifest->graphs,
                     .version = manifest->version,
                     .generation = manifest->generation,
                     .serial = manifest->serial,
                     .nodes = manifest->nodes,
                     .literals = manifest->literals,
                     .relations = manifest->relations,
                     .id_limit = {snapshot->dictionary.limit[0], snapshot->dictionary.limit[1]},
                     .bytes_total = snapshot->manifest_bytes.length,
                     .receipt = manifest->receipt,
                     .receipt_added = manifest->receipt_added,
                     .receipt_removed = manifest->receipt_removed};
    for (size_t i = 0; i < snapshot->layer_count; i++)
        describe_layer(info, snapshot->layers[i], i > 0);
    for (size_t i = 0; i < manifest->attachment_count; i++)
        info->bytes_total += snapshot->attachments[i]->section.own.length;
}

static KgStatus assemble(KgSnapshot *snapshot, int folder, const char *path, KgSpan bytes,
                         const KgSnapshot *previous, KgError *error)
{
    Arena *arena = &snapshot->arena;
    Manifest *manifest = &snapshot->manifest;
    TRY(manifest_decode(bytes, path, arena, manifest, error));
    snapshot->info.path = arena_copy(arena, span_of(path));
    snapshot->manifest_bytes = (KgSpan){arena_copy(arena, bytes), bytes.length};
    snapshot->layers = arena_alloc(arena, manifest->layer_count * sizeof(Layer *));
    snapshot->attachments = arena_alloc(arena, manifest->attachment_count * sizeof(Attachment *));
    if (!snapshot->info.path || !snapshot->manifest_bytes.data || !snapshot->layers ||
        !snapshot->attachments)
        return KG_NO_MEMORY;
    /* First, so that if a writer deletes the file meanwhile, opening it fails too. */
    uint64_t time_ns = read_time(manifest, folder);
    TRY(open_layers(snapshot, folder, previous, error));
    TRY(open_attachments(snapshot, folder, previous, error));
    describe(snapshot);
    snapshot_set_time(snapshot, time_ns);
    return KG_OK;
}

KgStatus snapshot_load(int folder, const char *path, KgSpan bytes, const KgSnapshot *previous,
                       KgSnapshot **out, KgError *error)
{
    KgSnapshot *snapshot = calloc(1, sizeof *snapshot);
    if (!snapshot)
        return KG_NO_MEMORY;
    snapshot->references = 1;
    KgStatus status = assemble(snapshot, folder, path, bytes, previous, error);
    if (status == KG_OK)
        *out = snapshot;
    else
        kg_snapshot_release(snapshot);
    return status;
}

KgStatus snapshot_make(int folder, const char *path, const Manifest *manifest,
                       const KgSnapshot *previous, KgSnapshot **out, KgError *error)
{
    KgText bytes = {0};
    KgStatus status = manifest_encode(manifest, &bytes);
    if (status == KG_OK)
        status = snapshot_load(folder, path, text_span(&bytes), previous, out, error);
    kg_text_free(&bytes);
    return status;
}

KgStatus snapshot_open_folder(const char *path, int *folder, KgError *error)
{
    *folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (*folder >= 0)
        return KG_OK;
    if (errno == ENOTDIR)
        return FAIL(error, KG_NOT_FOUND, "%s is not a kgfs store; make one with kgfs load", path);
    return FAIL_ERRNO(error, "cannot open the store %s", path);
}

static bool lacks_attachment(const KgSnapshot *snapshot)
{
    for (size_t i = 0; i < snapshot->manifest.attachment_count; i++)
        if (snapshot->attachments[i]->section.damaged)
            return true;
    return false;
}

/* Whether `now` can be a later manifest of the store that had `old`. A new folder often gets the
 * inode of one just deleted, so that alone does not tell. */
static bool can_follow(const Manifest *old, const Manifest *now)
{
    bool same_base = now->layers[0].contents_digest == old->layers[0].contents_digest;
    return now->serial > old->serial && now->version >= old->version &&
           (now->generation > old->generation || (now->generation == old->generation && same_base));
}

/* A store that has taken the place of another counts from 1 again. Those who follow the path rely
 * on the counters rising, so they see them raised past all that the old store reached. */
static KgStatus follow_on(KgSnapshot *snapshot, int folder, const KgSnapshot *previous,
                          KgError *error)
{
    struct stat about;
    if (fstat(folder, &about) != 0)
        return FAIL_ERRNO(error, "cannot read %s", snapshot->info.path);
    snapshot->folder_inode = about.st_ino;
    if (!previous)
        return KG_OK;
    const Manifest *old = &previous->manifest;
    snapshot->counter_offset = previous->counter_offset;
    if ((previous->folder_inode && previous->folder_inode != about.st_ino) ||
        !can_follow(old, &snapshot->manifest))
        snapshot->counter_offset += GREATER(old->serial, old->next_number);
    snapshot->info.version += snapshot->counter_offset;
    snapshot->info.generation += snapshot->counter_offset;
    snapshot->info.serial += snapshot->counter_offset;
    /* So must the time, and only with the version, although this process may have read a file's
     * time just before the writer set it for the last time. */
    uint64_t before = previous->info.time_ns;
    snapshot_set_time(snapshot, snapshot->info.version == previous->info.version
                                    ? before
                                    : GREATER(snapshot->info.time_ns, before + 1));
    return KG_OK;
}

/* Reads the manifest into `bytes`, and opens its files. */
static KgStatus open_once(const char *path, KgSnapshot *previous, KgText *bytes, KgSnapshot **out,
                          KgError *error)
{
    int folder;
    TRY(snapshot_open_folder(path, &folder, error));
    KgStatus status = manifest_read(folder, path, bytes, error);
    if (status == KG_OK && previous && span_equal(text_span(bytes), previous->manifest_bytes))
        *out = kg_snapshot_retain(previous);
    else if (status == KG_OK)
        status = snapshot_load(folder, path, text_span(bytes), previous, out, error);
    if (status == KG_OK && *out != previous &&
        (status = follow_on(*out, folder, previous, error)) != KG_OK) {
        kg_snapshot_release(*out);
        *out = NULL;
    }
    file_close(folder);
    return status;
}

/* A writer may delete files between our reading the manifest and opening them, so a fault counts
 * only if the manifest is the same at the next try. */
static KgStatus open_newest(const char *path, KgSnapshot *previous, KgSnapshot **out,
                            KgError *error)
{
    KgText bytes[2] = {{0}};
    KgStatus status;
    for (size_t attempt = 0;; attempt++) {
        *out = NULL;
        error_clear(error);
        bytes[attempt % 2].length = 0;
        status = open_once(path, previous, &bytes[attempt % 2], out, error);
        bool suspicious = status == KG_OK ? lacks_attachment(*out)
                                          : status == KG_CORRUPT || status == KG_NOT_FOUND;
        if (!suspicious || (attempt > 0 && span_equal(text_span(&bytes[0]), text_span(&bytes[1]))))
            break;
        kg_snapshot_release(*out);
    }
    kg_text_free(&bytes[0]);
    kg_text_free(&bytes[1]);
    return error_finish(error, status);
}

KgStatus kg_snapshot_open(const char *path, KgSnapshot **out, KgError *error)
{
    char absolute[PATH_MAX];
    return open_newest(realpath(path, absolute) ? absolute : path, NULL, out, error);
}

KgStatus kg_snapshot_refresh(KgSnapshot *snapshot, KgSnapshot **out, KgError *error)
{
    return open_newest(snapshot->info.path, kg_snapshot_whole(snapshot), out, error);
}

KgSnapshot *kg_snapshot_retain(KgSnapshot *snapshot)
{
    atomic_fetch_add_explicit(&snapshot->references, 1, memory_order_relaxed);
    return snapshot;
}

static void close_files(KgSnapshot *snapshot)
{
    for (size_t i = 0; i < snapshot->layer_count; i++)
        layer_release(snapshot->layers[i]);
    for (size_t i = 0; snapshot->attachments && i < snapshot->manifest.attachment_count; i++)
        attachment_release(snapshot->attachments[i]);
    merged_dictionary_free(&snapshot->dictionary);
    arena_free(&snapshot->arena);
}

void kg_snapshot_release(KgSnapshot *snapshot)
{
    if (!snapshot || atomic_fetch_sub(&snapshot->references, 1) > 1)
        return;
    if (snapshot->view)
        view_free(snapshot->view);
    else
        close_files(snapshot);
    free(snapshot);
}

KgStatus kg_snapshot_explain(const KgSnapshot *snapshot, KgStatus status, KgError *error)
{
    const char *path = snapshot->info.path;
    if (status == KG_OK)
        return status;
    if (status != KG_CORRUPT)
        return FAIL(error, status, "%s: %s", path, kg_status_text(status));
    for (size_t i = 0; i < snapshot->layer_count; i++)
        for (size_t section = 0; section < LAYER_SECTIONS; section++)
            if (snapshot->layers[i]->sections[section].damaged)
                return layer_damaged(snapshot->layers[i], path, section, "is damaged", error);
    for (size_t i = 0; i < snapshot->manifest.attachment_count; i++) {
        char name[FILE_NAME_SIZE];
        attachment_file_name(snapshot->manifest.attachments[i].number, name);
        if (snapshot->attachments[i]->section.damaged)
            return manifest_damaged(path, name, "is damaged or missing", error);
    }
    return FAIL(error, status, "%s is damaged; kgfs check says where", path);
}

const KgInfo *kg_info(const KgSnapshot *snapshot)
{
    return &snapshot->info;
}

const KgPrefix *kg_prefixes(const KgSnapshot *snapshot, size_t *count)
{
    *count = snapshot->manifest.prefix_count;
    return snapshot->manifest.prefixes;
}

const char *kg_attachment_name(const KgSnapshot *snapshot, size_t index)
{
    const Manifest *manifest = &snapshot->manifest;
    return index < manifest->attachment_count ? manifest->attachments[index].name : NULL;
}

uint64_t kg_attachment_time(const KgSnapshot *snapshot, const char *name)
{
    size_t index = find_attachment(&snapshot->manifest, name);
    if (index == snapshot->manifest.attachment_count)
        return 0;
    uint64_t time = snapshot->attachments[index]->time_ns;
    return time ? time : snapshot->info.time_ns;
}

KgStatus kg_attachment(KgSnapshot *snapshot, const char *name, KgSpan *bytes, uint64_t *stamp)
{
    size_t index = find_attachment(&snapshot->manifest, name);
    if (index == snapshot->manifest.attachment_count)
        return KG_NOT_FOUND;
    Section *section = &snapshot->attachments[index]->section;
    KgStatus fault = KG_OK;
    SectionView view = view_of(section, &fault);
    if (section->damaged || !view_at(&view, 0, view.length))
        return KG_CORRUPT;
    *bytes = (KgSpan){(const char *)view.data, view.length};
    if (stamp)
        *stamp = snapshot->manifest.attachments[index].number + snapshot->counter_offset;
    return KG_OK;
}

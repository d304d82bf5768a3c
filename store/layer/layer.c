/* Opening a layer's files. */
#include "store/layer/layer.h"

#include "store/base/hash.h"

#include <assert.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static bool has_section(const LayerContents *contents, size_t section)
{
    if (section >= LAYER_MEMBERSHIP_SECTIONS)
        return contents->membership.kind == MEMBERSHIP_LISTED;
    return section >= DICTIONARY_SECTIONS || dictionary_has_section(contents->format, section);
}

void layer_code_contents(Codec *codec, LayerContents *contents)
{
    if (contents->format > 1)
        membership_code_meta(codec, &contents->membership);
    assert(contents->format > 1 || contents->membership.kind == MEMBERSHIP_UNNAMED);
    for (size_t i = 0; i < LAYER_SECTIONS; i++) {
        if (!has_section(contents, i)) {
            assert(contents->sections[i].length == 0);
            continue;
        }
        codec_number(codec, &contents->sections[i].length);
        codec_number(codec, &contents->sections[i].digest);
        codec_flag(codec, &contents->sections[i].own_file);
    }
    dictionary_code_meta(codec, contents->format, &contents->dictionary);
    for (unsigned order = 0; order < KG_ORDERS; order++)
        stream_code_meta(codec, &contents->streams[order]);
}

void layer_file_name(uint64_t number, size_t section, bool own_file, char name[FILE_NAME_SIZE])
{
    static const char *const of_stream[STREAM_SECTIONS] = {"", "-nodes", "-sizes"};
    char part[MEMBERSHIP_NAME_SIZE];
    size_t rest = section - DICTIONARY_SECTIONS;
    if (section < DICTIONARY_SECTIONS)
        snprintf(part, sizeof part, "%s", dictionary_section_name(section));
    else if (section < LAYER_MEMBERSHIP_SECTIONS)
        snprintf(part, sizeof part, "%s%s", kg_order_name((KgOrder)(rest / STREAM_SECTIONS)),
                 of_stream[rest % STREAM_SECTIONS]);
    else if (own_file)
        membership_section_name(section - LAYER_MEMBERSHIP_SECTIONS, part);
    snprintf(name, FILE_NAME_SIZE, LAYER_PREFIX "%" PRIu64 "%s%s", number, own_file ? "." : "",
             own_file ? part : "");
}

KgStatus layer_damaged(const Layer *layer, const char *path, size_t section, const char *fault,
                       KgError *error)
{
    char name[FILE_NAME_SIZE];
    layer_file_name(layer->record.number, section, layer->sections[section].own.data != NULL, name);
    return manifest_damaged(path, name, fault, error);
}

static KgStatus map_file(int folder, const char *path, const char *name, Mapping *mapping,
                         KgError *error)
{
    if (mapping_open(folder, name, mapping))
        return KG_OK;
    if (errno == ENOENT)
        return manifest_damaged(path, name, "is missing", error);
    return FAIL_ERRNO(error, "cannot read %s/%s", path, name);
}

/* Gives the contents, and the offset at which they start. */
static bool read_contents(const Layer *layer, LayerContents *contents, uint64_t *offset)
{
    KgSpan file = {(const char *)layer->main.data, layer->main.length};
    if (!span_starts(file, SPAN(LAYER_MAGIC)) || layer->record.contents_length > file.length - 8)
        return false;
    *offset = file.length - layer->record.contents_length;
    KgSpan bytes = span_cut(file, *offset, file.length);
    if (hash_bytes(bytes.data, bytes.length, 0) != layer->record.contents_digest)
        return false;
    Codec codec = codec_reader(bytes, NULL);
    layer_code_contents(&codec, contents);
    return codec_finish(&codec) == KG_OK;
}

static bool open_streams(Layer *layer, const LayerContents *contents)
{
    layer->edges = contents->streams[0].rows;
    for (KgOrder order = 0; order < KG_ORDERS; order++) {
        const StreamMeta *meta = &contents->streams[order];
        if (meta->rows != layer->edges || meta->rows >> BITS_MOST ||
            meta->nodes.first_slot > meta->nodes.last_slot ||
            meta->nodes.last_slot >= KG_ID_LIMIT || meta->nodes.pages > KG_ID_LIMIT)
            return false;
        layer->streams[order] = (Stream){.order = order,
                                         .format = contents->format,
                                         .meta = *meta,
                                         .sections = &layer->sections[layer_stream_sections(order)],
                                         .siblings = layer->streams};
        Stream *stream = &layer->streams[order];
        nodes_filter_make(&stream->filter, &stream->sections[STREAM_NODES], &meta->nodes);
    }
    return true;
}

static KgStatus open_files(Layer *layer, int folder, const char *path, const KgSettings *settings,
                           KgError *error)
{
    LayerContents contents = {.format = settings->format};
    uint64_t offset = 8, end;
    char main_name[FILE_NAME_SIZE], name[FILE_NAME_SIZE];
    layer_file_name(layer->record.number, 0, false, main_name);
    TRY(map_file(folder, path, main_name, &layer->main, error));
    if (!read_contents(layer, &contents, &end))
        return manifest_damaged(path, main_name, "is damaged", error);
    layer->bytes = layer->main.length;

    for (size_t i = 0; i < LAYER_SECTIONS; i++) {
        const SectionRecord *record = &contents.sections[i];
        Section *section = &layer->sections[i];
        KgStatus status;
        if (record->own_file) {
            layer_file_name(layer->record.number, i, true, name);
            TRY(map_file(folder, path, name, &section->own, error));
            status = section_open_own(section, record);
            layer->bytes += section->own.length;
        } else {
            status = section_open(section, record, layer->main.data + offset, end - offset);
            offset += section_footprint(record->length);
        }
        if (status != KG_OK)
            return status == KG_CORRUPT ? layer_damaged(layer, path, i, "is damaged", error)
                                        : status;
    }
    if (offset != end || !open_streams(layer, &contents) ||
        !membership_open(&layer->membership, &contents.membership, layer->edges,
                         &layer->sections[LAYER_MEMBERSHIP_SECTIONS]) ||
        !dictionary_open(&layer->dictionary, &contents.dictionary, settings, layer->sections))
        return manifest_damaged(path, main_name, "is damaged", error);
    return KG_OK;
}

KgStatus layer_open(int folder, const char *path, const LayerRecord *record,
                    const KgSettings *settings, Layer **out, KgError *error)
{
    Layer *layer = calloc(1, sizeof *layer);
    if (!layer)
        return KG_NO_MEMORY;
    layer->references = 1;
    layer->record = *record;
    KgStatus status = open_files(layer, folder, path, settings, error);
    if (status == KG_OK)
        *out = layer;
    else
        layer_release(layer);
    return status;
}

Layer *layer_retain(Layer *layer)
{
    atomic_fetch_add(&layer->references, 1);
    return layer;
}

void layer_release(Layer *layer)
{
    if (!layer || atomic_fetch_sub(&layer->references, 1) > 1)
        return;
    dictionary_close(&layer->dictionary);
    for (unsigned order = 0; order < KG_ORDERS; order++)
        reconstruction_cache_free(&layer->streams[order].cache);
    for (size_t i = 0; i < LAYER_SECTIONS; i++)
        section_close(&layer->sections[i]);
    mapping_close(&layer->main);
    free(layer);
}

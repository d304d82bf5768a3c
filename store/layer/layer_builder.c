/* Building a layer's files. */
#include "store/layer/layer_builder.h"

#include "store/base/file.h"
#include "store/base/hash.h"
#include "store/dictionary/widths.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

LayerBuilder *layer_builder_new(unsigned format, const KgId first[2])
{
    LayerBuilder *builder = calloc(1, sizeof *builder);
    if (!builder)
        return NULL;
    builder->contents.format = format;
    for (unsigned space = 0; space < 2; space++)
        builder->contents.dictionary.first[space] = builder->contents.dictionary.limit[space] =
            first[space];
    return builder;
}

void layer_builder_free(LayerBuilder *builder)
{
    if (!builder)
        return;
    dictionary_close(&builder->dictionary);
    for (size_t i = 0; i < DICTIONARY_SECTIONS; i++)
        section_close(&builder->opened[i]);
    for (size_t i = 0; i < LAYER_SECTIONS; i++)
        pending_section_free(&builder->sections[i]);
    free(builder);
}

static void open_section(LayerBuilder *builder, WriteContext *writing, size_t section)
{
    section_close(&builder->opened[section]);
    if (write_ok(writing))
        write_note(writing, pending_section_open(&builder->sections[section],
                                                 &builder->opened[section], &writing->error));
}

void layer_builder_seal_terms(LayerBuilder *builder, WriteContext *writing,
                              const MergedDictionary *dictionary)
{
    for (size_t i = 0; i < DICTIONARY_SECTIONS; i++)
        open_section(builder, writing, i);
    if (write_ok(writing) && !dictionary_open(&builder->dictionary, &builder->contents.dictionary,
                                              dictionary->settings, builder->opened))
        write_note(writing, KG_CORRUPT);
    if (!write_ok(writing))
        return;
    widths_write(writing, &builder->dictionary, &dictionary->forms,
                 &builder->sections[DICTIONARY_CODES], &builder->sections[DICTIONARY_PALETTE]);
    open_section(builder, writing, DICTIONARY_CODES);
    open_section(builder, writing, DICTIONARY_PALETTE);
}

KgStatus layer_builder_sync(LayerBuilder *builder, const char *path, KgError *error)
{
    for (size_t i = 0; i < LAYER_SECTIONS; i++)
        if (builder->sections[i].record.own_file && fsync(builder->sections[i].temp.file) != 0)
            return FAIL_ERRNO(error, "cannot write in %s", path);
    return KG_OK;
}

static KgStatus assemble_main(LayerBuilder *builder, LayerRecord *record, KgText *main)
{
    TRY(text_append_string(main, LAYER_MAGIC));
    for (size_t i = 0; i < LAYER_SECTIONS; i++) {
        const PendingSection *section = &builder->sections[i];
        builder->contents.sections[i] = section->record;
        if (!section->record.own_file)
            TRY(text_append(main, section->bytes, section_footprint(section->record.length)));
    }
    size_t start = main->length;
    Codec codec = codec_writer(main);
    layer_code_contents(&codec, &builder->contents);
    record->contents_length = main->length - start;
    record->contents_digest = hash_bytes(main->data + start, record->contents_length, 0);
    return codec_finish(&codec);
}

static bool write_main(const LayerBuilder *builder, int folder, const char *name, KgSpan bytes)
{
    if (!builder->transient)
        return temp_file_write_whole(folder, name, bytes);
    int file = openat(folder, name, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0666);
    bool written = file >= 0 && file_write_at(file, bytes.data, bytes.length, 0);
    file_close(file);
    return written;
}

KgStatus layer_builder_publish(LayerBuilder *builder, int folder, const char *path,
                               LayerRecord *record, KgError *error)
{
    char name[FILE_NAME_SIZE];
    for (size_t i = 0; i < LAYER_SECTIONS; i++) {
        if (!builder->sections[i].record.own_file)
            continue;
        layer_file_name(record->number, i, true, name);
        if (!temp_file_publish(&builder->sections[i].temp, folder, name))
            return FAIL_ERRNO(error, "cannot write %s/%s", path, name);
    }
    KgText main = {0};
    KgStatus status = assemble_main(builder, record, &main);
    layer_file_name(record->number, 0, false, name);
    if (status == KG_OK && !write_main(builder, folder, name, text_span(&main)))
        status = FAIL_ERRNO(error, "cannot write %s/%s", path, name);
    kg_text_free(&main);
    return status;
}

/* A layer in the making. */
#include "store/layer/layer_draft.h"

#include "store/base/hash.h"
#include "store/dictionary/widths.h"

#include <stdlib.h>
#include <unistd.h>

LayerDraft *layer_draft_new(const KgId first[2])
{
    LayerDraft *draft = calloc(1, sizeof *draft);
    for (unsigned space = 0; draft && space < 2; space++)
        draft->contents.dictionary.first[space] = draft->contents.dictionary.limit[space] =
            first[space];
    return draft;
}

void layer_draft_free(LayerDraft *draft)
{
    if (!draft)
        return;
    dictionary_close(&draft->dictionary);
    for (size_t i = 0; i < DICTIONARY_SECTIONS; i++)
        section_close(&draft->opened[i]);
    for (size_t i = 0; i < LAYER_SECTIONS; i++)
        section_draft_free(&draft->sections[i]);
    free(draft);
}

void layer_draft_start_terms(LayerDraft *draft, Desk *desk, ListWriter shelves[SHELVES])
{
    for (unsigned shelf = 0; shelf < SHELVES; shelf++)
        shelves[shelf] = list_writer_make(
            desk, &draft->sections[shelf],
            shelf == SHELF_LONG_LITERALS ? &draft->sections[DICTIONARY_PRIMER] : NULL);
}

void layer_draft_end_terms(LayerDraft *draft, Desk *desk, const KgSettings *settings,
                           ListWriter shelves[SHELVES])
{
    DictionaryFigures *figures = &draft->contents.dictionary;
    for (unsigned shelf = 0; shelf < SHELVES; shelf++) {
        figures->lists[shelf] = list_writer_finish(&shelves[shelf]);
        if (!settings->separate_ids || shelf == SHELF_RELATIONS)
            figures->limit[KG_RELATIONS] += figures->lists[shelf].count;
        if (!settings->separate_ids || shelf != SHELF_RELATIONS)
            figures->limit[KG_NODES] += figures->lists[shelf].count;
    }
    if (desk_ok(desk) && GREATER(figures->limit[0], figures->limit[1]) > KG_ID_LIMIT)
        error_set(&desk->error, KG_LIMIT, "a store holds at most 2^40 terms");
}

static void open_section(LayerDraft *draft, Desk *desk, size_t section)
{
    section_close(&draft->opened[section]);
    if (desk_ok(desk))
        desk_note(desk, section_draft_open(&draft->sections[section], &draft->opened[section],
                                           &desk->error));
}

void layer_draft_seal_terms(LayerDraft *draft, Desk *desk, const Lexicon *lexicon)
{
    for (size_t i = 0; i < DICTIONARY_SECTIONS; i++)
        open_section(draft, desk, i);
    if (desk_ok(desk) && !dictionary_open(&draft->dictionary, &draft->contents.dictionary,
                                          lexicon->settings, draft->opened))
        desk_note(desk, KG_CORRUPT);
    if (!desk_ok(desk))
        return;
    widths_write(desk, &draft->dictionary, &lexicon->forms, &draft->sections[DICTIONARY_CODES],
                 &draft->sections[DICTIONARY_PALETTE]);
    open_section(draft, desk, DICTIONARY_CODES);
    open_section(draft, desk, DICTIONARY_PALETTE);
}

KgStatus layer_draft_sync(LayerDraft *draft, const char *path, KgError *error)
{
    for (size_t i = 0; i < LAYER_SECTIONS; i++)
        if (draft->sections[i].record.apart && fsync(draft->sections[i].draft.file) != 0)
            return FAIL_ERRNO(error, "cannot write in %s", path);
    return KG_OK;
}

static KgStatus assemble_main(LayerDraft *draft, LayerRecord *record, KgText *main)
{
    TRY(text_append_string(main, LAYER_MAGIC));
    for (size_t i = 0; i < LAYER_SECTIONS; i++) {
        const SectionDraft *section = &draft->sections[i];
        draft->contents.sections[i] = section->record;
        if (!section->record.apart)
            TRY(text_append(main, section->bytes, section_footprint(section->record.length)));
    }
    size_t start = main->length;
    Codec codec = codec_writer(main);
    layer_code_contents(&codec, &draft->contents);
    record->contents_length = main->length - start;
    record->contents_digest = hash_bytes(main->data + start, record->contents_length, 0);
    return codec_finish(&codec);
}

KgStatus layer_draft_publish(LayerDraft *draft, int folder, const char *path, LayerRecord *record,
                             KgError *error)
{
    char name[FILE_NAME_SIZE];
    for (size_t i = 0; i < LAYER_SECTIONS; i++) {
        if (!draft->sections[i].record.apart)
            continue;
        layer_file_name(record->number, i, true, name);
        if (!draft_publish(&draft->sections[i].draft, folder, name))
            return FAIL_ERRNO(error, "cannot write %s/%s", path, name);
    }
    KgText main = {0};
    KgStatus status = assemble_main(draft, record, &main);
    layer_file_name(record->number, 0, false, name);
    if (status == KG_OK && !draft_write_whole(folder, name, text_span(&main)))
        status = FAIL_ERRNO(error, "cannot write %s/%s", path, name);
    kg_text_free(&main);
    return status;
}

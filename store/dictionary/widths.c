/* The printed widths of a layer's terms. */
#include "store/dictionary/widths.h"

#include "store/dictionary/spelling.h"

/* Terms between two times that the pages read so far are let go. */
#define REST_INTERVAL ((uint64_t)1 << 20)

KgStatus widths_from_label(const Dictionary *dictionary, const Forms *forms, uint64_t index,
                           Widths *widths)
{
    KgText label = {0};
    KgStatus status = dictionary_label(dictionary, index, &label);
    *widths = forms_measure(forms, text_span(&label));
    kg_text_free(&label);
    return status;
}

/* The code for `widths`, which enter the palette if they are new and it has room. */
static KgStatus find_code(Intern *known, Widths widths, SectionWriter *palette, size_t *code)
{
    uint8_t entry[PALETTE_ENTRY + 8];
    for (size_t form = 0; form < KG_FORM_IDS; form++)
        store_word(entry + 4 * form, widths.of[form]);
    KgSpan key = {(const char *)entry, PALETTE_ENTRY};
    *code = intern_find(known, key);
    if (*code != INTERN_ABSENT)
        return KG_OK;
    *code = WIDTHS_UNLISTED;
    if (known->count == WIDTHS_UNLISTED)
        return KG_OK;
    section_put(palette, entry, PALETTE_ENTRY);
    return intern_add(known, key, code);
}

void widths_write(Desk *desk, const Dictionary *dictionary, const Forms *forms, SectionDraft *codes,
                  SectionDraft *palette)
{
    SectionWriter code_writer = section_writer_make(desk, codes);
    SectionWriter palette_writer = section_writer_make(desk, palette);
    ListCursor cursors[SHELVES];
    Intern known = {0};
    for (unsigned shelf = 0; shelf < SHELVES; shelf++)
        cursors[shelf] = (ListCursor){.list = &dictionary->lists[shelf]};
    for (uint64_t index = 0; index < dictionary_size(dictionary) && desk_ok(desk); index++) {
        Shelved place;
        size_t code = 0;
        char room[SPELLING_ROOM];
        KgStatus status = dictionary_locate(dictionary, index, &place);
        if (status == KG_OK)
            status = list_cursor_move(&cursors[place.shelf], place.rank);
        if (status == KG_OK) {
            KgSpan label = spelling_label(text_span(&cursors[place.shelf].key), room);
            status = find_code(&known, forms_measure(forms, label), &palette_writer, &code);
        }
        desk_note(desk, status);
        section_put_number(&code_writer, code, 2);
        if (status == KG_OK && (index + 1) % REST_INTERVAL == 0)
            mapping_rest(&dictionary->sections[place.shelf].own);
    }
    for (unsigned shelf = 0; shelf < SHELVES; shelf++) {
        list_cursor_free(&cursors[shelf]);
        mapping_rest(&dictionary->sections[shelf].own);
    }
    intern_free(&known);
    section_writer_finish(&code_writer);
    section_writer_finish(&palette_writer);
}

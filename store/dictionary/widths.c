/* The printed widths of a layer's terms. */
#include "store/dictionary/widths.h"

#include "store/dictionary/sort_key.h"

/* Bytes of labels between two times that the pages read so far are let go. */
#define EVICT_BYTES (16 * MIB)

static KgStatus widths_from_label(const Dictionary *dictionary, const Forms *forms, uint64_t index,
                                  Widths *widths)
{
    KgText label = {0};
    KgStatus status = dictionary_label(dictionary, index, &label);
    *widths = forms_measure(forms, text_span(&label));
    kg_text_free(&label);
    return status;
}

static inline Widths palette_entry(const uint8_t *entry)
{
    return (Widths){{load_bytes(entry, 4), load_bytes(entry + 4, 4), load_bytes(entry + 8, 4)}};
}

KgStatus widths_get(const Dictionary *dictionary, const Forms *forms, uint64_t index,
                    Widths *widths)
{
    KgStatus fault = KG_OK;
    SectionView codes = view_of(&dictionary->sections[DICTIONARY_CODES], &fault);
    uint64_t code = view_number(&codes, 2 * index, 2);
    if (code == WIDTHS_UNLISTED)
        return widths_from_label(dictionary, forms, index, widths);
    SectionView palette = view_of(&dictionary->sections[DICTIONARY_PALETTE], &fault);
    const uint8_t *entry = view_at(&palette, code * PALETTE_ENTRY, PALETTE_ENTRY);
    if (!entry)
        return KG_CORRUPT;
    *widths = palette_entry(entry);
    return fault;
}

size_t widths_add_quickly(const Dictionary *dictionary, const KgEdge *edges, size_t count,
                          KgField field, Widths *sum)
{
    Section *palette = &dictionary->sections[DICTIONARY_PALETTE];
    const Section *codes = &dictionary->sections[DICTIONARY_CODES];
    KgSpace space = kg_space_of(field);
    if (codes->length != 2 * dictionary_size(dictionary) ||
        !section_verify(palette, 0, palette->length))
        return 0;
    const uint8_t *code_bytes = codes->data, *entry_bytes = palette->data;
    uint64_t first = dictionary->first[space], ids = dictionary->limit[space] - first;
    uint64_t skew = dictionary->skew[space], entries = palette->length / PALETTE_ENTRY;
    Widths total = *sum;
    size_t done = 0;
    for (; done < count; done++) {
        KgId id = edges[done].at[field];
        uint64_t offset = 2 * (id + skew);
        if (id - first >= ids || !section_block_verified(codes, offset / SECTION_BLOCK))
            break;
        uint64_t code = code_bytes[offset] | (unsigned)code_bytes[offset + 1] << 8;
        if (code >= entries)
            break;
        Widths widths = palette_entry(entry_bytes + code * PALETTE_ENTRY);
        total.of[0] += widths.of[0];
        total.of[1] += widths.of[1];
        total.of[2] += widths.of[2];
        total.of[KG_FORM_IDS] += number_digits(id);
    }
    *sum = total;
    return done;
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

void widths_write(WriteContext *writing, const Dictionary *dictionary, const Forms *forms,
                  PendingSection *codes, PendingSection *palette)
{
    SectionWriter code_writer = section_writer_make(writing, codes);
    SectionWriter palette_writer = section_writer_make(writing, palette);
    ListCursor cursors[LIST_KINDS];
    Intern known = {0};
    for (unsigned kind = 0; kind < LIST_KINDS; kind++)
        cursors[kind] = (ListCursor){.list = &dictionary->lists[kind]};
    for (uint64_t index = 0, bytes = 0; index < dictionary_size(dictionary) && write_ok(writing);
         index++) {
        ListPlace place;
        size_t code = 0;
        char room[SORT_KEY_ROOM];
        KgStatus status = dictionary_locate(dictionary, index, &place);
        if (status == KG_OK)
            status = list_cursor_move(&cursors[place.kind], place.rank);
        if (status == KG_OK) {
            KgSpan label = sort_key_label(text_span(&cursors[place.kind].key), room);
            status = find_code(&known, forms_measure(forms, label), &palette_writer, &code);
        }
        write_note(writing, status);
        section_put_number(&code_writer, code, 2);
        if (status == KG_OK && (bytes += cursors[place.kind].key.length) >= EVICT_BYTES) {
            mapping_evict(&dictionary->sections[place.kind].own);
            bytes = 0;
        }
    }
    for (unsigned kind = 0; kind < LIST_KINDS; kind++) {
        list_cursor_free(&cursors[kind]);
        mapping_evict(&dictionary->sections[kind].own);
    }
    intern_free(&known);
    section_writer_finish(&code_writer);
    section_writer_finish(&palette_writer);
}

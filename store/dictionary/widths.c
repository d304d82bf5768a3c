/* The printed widths of a layer's terms. */
#include "store/dictionary/widths.h"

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

/* Format 2 takes only the bits that the number of the palette's entries needs. */
static unsigned code_bits(unsigned format, uint64_t palette_bytes)
{
    return format == 1 ? 16 : LESSER(bits_needed(palette_bytes / PALETTE_ENTRY), 16);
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
    SectionView palette = view_of(&dictionary->sections[DICTIONARY_PALETTE], &fault);
    unsigned bits = code_bits(dictionary->format, palette.length);
    uint64_t bit = index * bits;
    const uint8_t *at = view_at(&codes, bit / 8, (bit % 8 + bits + 7) / 8);
    if (!at)
        return KG_CORRUPT;
    uint64_t code = bits ? load_bits(at, bit % 8, bits) : 0;
    if (code == WIDTHS_UNLISTED)
        return widths_from_label(dictionary, forms, index, widths);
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
    unsigned bits = code_bits(dictionary->format, palette->length);
    if (bits == 0 || codes->length != divide_up(bits * dictionary_size(dictionary), 8) ||
        !section_verify(palette, 0, palette->length))
        return 0;
    const uint8_t *code_bytes = codes->data, *entry_bytes = palette->data;
    uint64_t first = dictionary->first[space], ids = dictionary->limit[space] - first;
    uint64_t skew = dictionary->skew[space], entries = palette->length / PALETTE_ENTRY;
    Widths total = *sum;
    size_t done = 0;
    for (; done < count; done++) {
        KgId id = edges[done].at[field];
        uint64_t bit = bits * (id + skew);
        if (id - first >= ids || !section_block_verified(codes, bit / 8 / SECTION_BLOCK) ||
            bit % (8 * SECTION_BLOCK) + bits > 8 * SECTION_BLOCK)
            break;
        uint64_t code = load_bits(code_bytes, bit, bits);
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

/* Fills the palette, and keeps the codes, four to a number, until their width is known. */
static void measure_terms(WriteContext *writing, const Dictionary *dictionary, const Forms *forms,
                          SectionWriter *palette, SpillVector *codes)
{
    TermCursor cursor = {0};
    Intern known = {0};
    uint64_t count = dictionary_size(dictionary), bytes = 0, four = 0;
    for (uint64_t index = 0; index < count && write_ok(writing); index++) {
        ListPlace place;
        KgSpan label;
        size_t code = 0;
        KgStatus status = dictionary_locate(dictionary, index, &place);
        if (status == KG_OK)
            status = term_cursor_label(&cursor, dictionary, place, &label);
        if (status == KG_OK)
            status = find_code(&known, forms_measure(forms, label), palette, &code);
        write_note(writing, status);
        four |= (uint64_t)code << index % 4 * 16;
        if (index % 4 == 3 || index + 1 == count) {
            spill_vector_add(codes, four);
            four = 0;
        }
        if (status == KG_OK && (bytes += label.length) >= EVICT_BYTES) {
            mapping_evict(&dictionary->sections[place.kind].own);
            mapping_evict(&dictionary->sections[DICTIONARY_VALUES].own);
            bytes = 0;
        }
    }
    for (unsigned section = 0; section <= DICTIONARY_VALUES; section++)
        mapping_evict(&dictionary->sections[section].own);
    term_cursor_free(&cursor);
    intern_free(&known);
}

static void pack_codes(const SpillVector *codes, uint64_t count, unsigned bits, SectionWriter *out)
{
    SpillVectorReader reader;
    uint64_t pending = 0, four = 0;
    unsigned filled = 0;
    spill_vector_read(codes, &reader);
    for (uint64_t index = 0; index < count; index++) {
        four = index % 4 ? four >> 16 : spill_vector_next(&reader);
        pending |= (four & UINT16_MAX) << filled;
        filled += bits;
        section_put_number(out, pending, filled / 8);
        pending >>= filled / 8 * 8;
        filled %= 8;
    }
    if (filled > 0)
        section_put_number(out, pending, 1);
}

void widths_write(WriteContext *writing, const Dictionary *dictionary, const Forms *forms,
                  PendingSection *codes, PendingSection *palette)
{
    SectionWriter code_writer = section_writer_make(writing, codes);
    SectionWriter palette_writer = section_writer_make(writing, palette);
    SpillVector found = spill_vector_make(writing);
    measure_terms(writing, dictionary, forms, &palette_writer, &found);
    if (write_ok(writing))
        pack_codes(&found, dictionary_size(dictionary),
                   code_bits(dictionary->format, section_written(&palette_writer)), &code_writer);
    spill_vector_free(&found);
    section_writer_finish(&code_writer);
    section_writer_finish(&palette_writer);
}

/* The printed widths of a layer's terms, so that a file's size needs no label decoded. Each term
 * has a two-byte code, which picks its widths from a palette. */
#ifndef STORE_DICTIONARY_WIDTHS_H
#define STORE_DICTIONARY_WIDTHS_H

#include "store/dictionary/dictionary.h"
#include "store/file/section_writer.h"

/* The slow way, by decoding the label. */
KgStatus widths_from_label(const Dictionary *dictionary, const Forms *forms, uint64_t index,
                           Widths *widths);

/* The widths of the term at `index`, with 0 for KG_FORM_IDS. */
static inline KgStatus widths_get(const Dictionary *dictionary, const Forms *forms, uint64_t index,
                                  Widths *widths)
{
    KgStatus fault = KG_OK;
    View codes = view_of(&dictionary->sections[DICTIONARY_CODES], &fault);
    uint64_t code = view_number(&codes, 2 * index, 2);
    if (code == WIDTHS_UNLISTED)
        return widths_from_label(dictionary, forms, index, widths);
    View palette = view_of(&dictionary->sections[DICTIONARY_PALETTE], &fault);
    const uint8_t *entry = view_at(&palette, code * PALETTE_ENTRY, PALETTE_ENTRY);
    if (!entry)
        return KG_CORRUPT;
    *widths = (Widths){{load_bytes(entry, 4), load_bytes(entry + 4, 4), load_bytes(entry + 8, 4)}};
    return fault;
}

/* Writes the codes and the palette for a dictionary that lacks only those. */
void widths_write(Desk *desk, const Dictionary *dictionary, const Forms *forms, SectionDraft *codes,
                  SectionDraft *palette);

#endif

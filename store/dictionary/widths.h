/* The printed widths of a layer's terms, so that a file's size needs no label decoded. Each term
 * has a code, which picks its widths from a palette. */
#ifndef STORE_DICTIONARY_WIDTHS_H
#define STORE_DICTIONARY_WIDTHS_H

#include "store/dictionary/dictionary.h"
#include "store/file/section_writer.h"

/* The widths of the term at `index`, with 0 for KG_FORM_IDS. */
KgStatus widths_get(const Dictionary *dictionary, const Forms *forms, uint64_t index,
                    Widths *widths);

/* Adds to `sum` the widths of `field` of the leading edges that are quick to do: those whose terms
 * are this dictionary's, in the palette, and in blocks that are verified. Returns how many. */
size_t widths_add_quickly(const Dictionary *dictionary, const KgEdge *edges, size_t count,
                          KgField field, Widths *sum);

/* Writes the codes and the palette for a dictionary that lacks only those. */
void widths_write(WriteContext *writing, const Dictionary *dictionary, const Forms *forms,
                  PendingSection *codes, PendingSection *palette);

#endif

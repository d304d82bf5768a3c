/* A layer in the making: first its terms, then its streams, and at last its files get their names.
 */
#ifndef STORE_LAYER_LAYER_DRAFT_H
#define STORE_LAYER_LAYER_DRAFT_H

#include "store/dictionary/lexicon.h"
#include "store/dictionary/list_writer.h"
#include "store/layer/layer.h"

typedef struct {
    LayerContents contents;
    SectionDraft sections[LAYER_SECTIONS];
    Section opened[DICTIONARY_SECTIONS];
    Dictionary dictionary; /* once the terms are sealed */
} LayerDraft;

/* An empty layer, whose new IDs start at `first`, by KgSpace. NULL if there is no memory. */
LayerDraft *layer_draft_new(const KgId first[2]);
void layer_draft_free(LayerDraft *draft);

/* Makes a writer for each shelf. */
void layer_draft_start_terms(LayerDraft *draft, Desk *desk, ListWriter shelves[SHELVES]);

/* Finishes the writers, and gives their terms the next IDs. The caller raises the limit of an
 * encoded store's nodes. */
void layer_draft_end_terms(LayerDraft *draft, Desk *desk, const KgSettings *settings,
                           ListWriter shelves[SHELVES]);

/* Measures the terms with the prefixes of `lexicon`, and opens `draft->dictionary`. */
void layer_draft_seal_terms(LayerDraft *draft, Desk *desk, const Lexicon *lexicon);

/* Syncs the large sections ahead of time, so that publishing is quick. */
KgStatus layer_draft_sync(LayerDraft *draft, const char *path, KgError *error);

/* Names and syncs the files of layer `record->number` in `folder`, and completes the record. */
KgStatus layer_draft_publish(LayerDraft *draft, int folder, const char *path, LayerRecord *record,
                             KgError *error);

#endif

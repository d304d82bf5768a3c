/* From a filled encoder to layers that are ready to publish. */
#ifndef LOADER_BUILD_BUILD_H
#define LOADER_BUILD_BUILD_H

#include "loader/build/sift.h"

/* By KgAction; NULL where there is nothing to add or to remove. Start from {0}. */
typedef struct {
    LayerDraft *drafts[2];
} Layers;

void layers_free(Layers *layers);

/* The number of edges that they add, or remove. */
uint64_t layers_edges(const Layers *layers, KgAction action);

/* Builds a base, which is `layers->drafts[KG_ADD]` even if it is empty. With `derive`, `prefixes`
 * gains those that the terms call for. The encoder is used up. */
KgStatus build_base(Encoder *encoder, Prefixes *prefixes, bool derive, Layers *layers,
                    KgError *error);

/* Builds the deltas that take `before` to what the encoder's edges make of it. */
KgStatus build_deltas(Encoder *encoder, KgSnapshot *before, Layers *layers, KgError *error);

/* Writes the streams of deltas. `layers` comes with the draft of the additions, its terms sealed,
 * and loses it if `changes` has none, unless `keep_terms` is set and it has some. */
KgStatus build_delta_streams(Workshop *shop, const Changes *changes, const Lexicon *lexicon,
                             bool keep_terms, Layers *layers, KgError *error);

#endif

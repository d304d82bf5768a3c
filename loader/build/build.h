/* From a filled encoder to layers that are ready to publish. */
#ifndef LOADER_BUILD_BUILD_H
#define LOADER_BUILD_BUILD_H

#include "loader/build/net_changes.h"

/* By KgAction; NULL where there is nothing to add or to remove. Start from {0}. */
typedef struct {
    LayerBuilder *builders[2];
} NewLayers;

void new_layers_free(NewLayers *layers);

/* Builds a base, which is `layers->builders[KG_ADD]` even if it is empty. With `derive`, `prefixes`
 * gains those that the terms call for. The encoder is used up. */
KgStatus build_base(Encoder *encoder, Prefixes *prefixes, bool derive, NewLayers *layers,
                    KgError *error);

/* The terms and edges of new layers, numbered but not yet in streams. Must not move. Start from
 * {0}. */
typedef struct {
    Encoder *encoder;
    KgSnapshot *before; /* NULL for a base */
    LayerBuilder *builder;
    Renumbering renumbering;
    MergedDictionary dictionary; /* of `before` and the new terms */
    NetChanges changes;
} Numbering;

void numbering_free(Numbering *numbering);

/* The first half of building deltas: finds what the encoder's edges change in `before`, and puts
 * the new terms into `layers`. The encoder is used up. */
KgStatus build_delta_terms(Numbering *numbering, Encoder *encoder, KgSnapshot *before,
                           NewLayers *layers, KgError *error);

/* The second half: writes their streams. `layers` comes with the builder of the additions, its
 * terms sealed, and loses it if `changes` has none, unless `keep_terms` is set and it has some. */
KgStatus build_delta_streams(BuildContext *work, const NetChanges *changes,
                             const MergedDictionary *dictionary, bool keep_terms, NewLayers *layers,
                             KgError *error);

#endif

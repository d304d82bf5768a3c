/* The second half of dictionary encoding: the lots' terms are merged into a layer's dictionary, and
 * each lot learns what became of its numbers. */
#ifndef LOADER_ENCODE_TERM_MERGE_H
#define LOADER_ENCODE_TERM_MERGE_H

#include "loader/encode/encoder.h"
#include "loader/encode/namespaces.h"
#include "store/layer/layer_builder.h"

/* What became of a lot's terms: pieces of Renumbering.tape. */
typedef struct {
    const EncoderThread *thread;
    const TermRun *run;
    uint64_t *pieces;
    size_t piece_count, piece_capacity;
} IdMap;

/* Must not move. Start from {0}. */
typedef struct {
    IdMap *runs;
    size_t count;
    RunFile file;
    size_t piece_terms;
    KgId shelf_ids[SHELVES]; /* of each shelf's first term */
} Renumbering;

/* Writes the new terms to `draft`. Those that `known`, unless NULL, has keep their IDs, and those
 * that are only removed get none. `namespaces`, unless NULL, is shown each new term. */
KgStatus term_merge(const Encoder *encoder, const MergedDictionary *known, Namespaces *namespaces,
                    LayerBuilder *builder, Renumbering *renumbering, KgError *error);

/* Fills `ids`, by the numbers of lot `index`. A term without an ID gets KG_ANY. */
KgStatus renumbering_read(const Renumbering *renumbering, size_t index, KgId *ids, KgError *error);

void renumbering_free(Renumbering *renumbering);

#endif

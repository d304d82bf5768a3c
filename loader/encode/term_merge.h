/* The second half of dictionary encoding: a k-way merge of the sorted runs of terms, which writes a
 * layer's dictionary and, for each run, a map from its local numbers to IDs.
 *
 * A heap yields the least key of all runs, together with every run that has it, so each distinct
 * term is seen once and in order. A new one is appended to the list of its kind. IDs count through
 * those lists in turn, so a term's ID is known only when all lists are complete. The maps therefore
 * hold a list and a rank, and renumbering_read adds the list's first ID.
 *
 *     run A: <a>=1 <p>=0 "x"=2      lists: relations <p>; names <a> <b>; literals "x"
 *     run B: <a>=2 <b>=0 <p>=1      IDs:             0          1   2             3
 *
 * Run A's map is then 0, 1, 3, and run B's is 2, 0, 1. Maps are written in pieces as the merge
 * goes, so it needs memory for a piece and a read buffer of each run, whatever the number of terms.
 */
#ifndef LOADER_ENCODE_TERM_MERGE_H
#define LOADER_ENCODE_TERM_MERGE_H

#include "loader/encode/encoder.h"
#include "loader/encode/namespaces.h"
#include "store/layer/layer_builder.h"

/* From a run's local numbers to IDs: the offsets of its pieces in Renumbering.file. */
typedef struct {
    const EncoderThread *thread;
    const TermRun *run;
    uint64_t *pieces;
    size_t piece_count, piece_capacity;
} IdMap;

/* Must not move. Start from {0}. */
typedef struct {
    IdMap *maps;
    size_t count;
    RunFile file;
    size_t piece_terms;
    KgId first_ids[LIST_KINDS]; /* of each list's first term */
} Renumbering;

/* Writes the new terms to `builder`. Those that `known`, unless NULL, has keep their IDs, and those
 * that are only removed get none. `namespaces`, unless NULL, is shown each new term. */
KgStatus term_merge(const Encoder *encoder, const MergedDictionary *known, Namespaces *namespaces,
                    LayerBuilder *builder, Renumbering *renumbering, KgError *error);

/* Fills `ids`, by the numbers of run `index`. A term without an ID gets KG_ANY. */
KgStatus renumbering_read(const Renumbering *renumbering, size_t index, KgId *ids, KgError *error);

void renumbering_free(Renumbering *renumbering);

#endif

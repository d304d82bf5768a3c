/* The runs of a format-2 dictionary: neighbours in a list that have one kind and suffix.
 *
 * Keys start with what they have in common, so a run is the keys with one prefix, and two searches
 * find its ends. Nothing about runs is stored. A reader keeps those that it has met, and then knows
 * a term's kind and suffix from its place alone. */
#ifndef STORE_DICTIONARY_SUFFIX_RUNS_H
#define STORE_DICTIONARY_SUFFIX_RUNS_H

#include "store/dictionary/merged_dictionary.h"

/* A term's position is the ID that it would have if its layer were not permuted. */
typedef struct {
    KgId first, limit;         /* positions */
    KgValue value;             /* of each of its terms, unless it has a column */
    const ValueColumn *column; /* a layer's values are one run */
} SuffixRun;

/* Start from {merged}. It belongs to one thread at a time. */
typedef struct {
    const MergedDictionary *merged;
    SuffixRun *runs; /* by position */
    size_t count, capacity;
    KgText key;
} KnownRuns;

static inline KgId dictionary_position(const Dictionary *dictionary, ListPlace place)
{
    return dictionary->starts[place.kind] + place.rank - dictionary->skew[KG_NODES];
}

/* The known run that has `position`, or NULL. */
static inline const SuffixRun *known_runs_search(const KnownRuns *known, KgId position)
{
    const SuffixRun *run = known->runs;
    for (size_t count = known->count; count > 1; count -= count / 2)
        run += run[count / 2].first <= position ? count / 2 : 0;
    return known->count > 0 && position - run->first < run->limit - run->first ? run : NULL;
}

/* Gives the run of the node at `place`. */
KgStatus known_runs_find(KnownRuns *known, const Dictionary *dictionary, ListPlace place,
                         SuffixRun *run);

void known_runs_free(KnownRuns *known);

#endif

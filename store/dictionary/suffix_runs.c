/* Finding runs of terms. */
#include "store/dictionary/suffix_runs.h"

#include <stdlib.h>

#define MOST_RUNS 4096 /* then all are forgotten, so that adding one stays cheap */

/* What the terms whose keys start with `prefix` have in common. */
static KgStatus describe(const KnownRuns *known, ListKind kind, KgSpan prefix, KgValue *value)
{
    KgSpan language = SPAN(""), datatype = SPAN("");
    *value = (KgValue){.kind = KG_VALUE_STRING};
    if (kind != LIST_LITERALS) {
        value->kind = span_starts(prefix, SPAN("_")) ? KG_VALUE_BLANK : KG_VALUE_IRI;
    } else if (prefix.length > 2 && prefix.data[0] == '@') {
        value->kind = KG_VALUE_TAGGED;
        language = span_cut(prefix, 1, prefix.length - 1);
    } else if (prefix.length > 5) {
        value->kind = KG_VALUE_OTHER;
        datatype = span_cut(prefix, 3, prefix.length - 2);
    }
    return suffixes_code(known->merged->suffixes, language, datatype, &value->suffix);
}

static KgStatus discover(KnownRuns *known, const Dictionary *dictionary, ListPlace place,
                         SuffixRun *run)
{
    const KeyList *list = &dictionary->lists[place.kind];
    uint64_t ranks[2] = {0, list->meta.count};
    *run = (SuffixRun){.column = place.kind == LIST_VALUES ? &dictionary->values : NULL};
    if (!run->column) {
        known->key.length = 0;
        TRY(list_get(list, place.rank, &known->key));
        text_truncate(&known->key, term_key_text_start(text_span(&known->key)));
        TRY(list_prefix_ranks(list, &known->key, ranks));
        if (place.rank < ranks[0] || place.rank >= ranks[1])
            return list_malformed(list);
        TRY(describe(known, place.kind, text_span(&known->key), &run->value));
    }
    run->first = dictionary_position(dictionary, (ListPlace){place.kind, ranks[0]});
    run->limit = dictionary_position(dictionary, (ListPlace){place.kind, ranks[1]});
    return KG_OK;
}

KgStatus known_runs_find(KnownRuns *known, const Dictionary *dictionary, ListPlace place,
                         SuffixRun *run)
{
    if (place.kind == LIST_RELATIONS && dictionary->separate)
        return list_malformed(&dictionary->lists[place.kind]);
    const SuffixRun *found = known_runs_search(known, dictionary_position(dictionary, place));
    if (found) {
        *run = *found;
        return KG_OK;
    }
    TRY(discover(known, dictionary, place, run));
    known->count %= MOST_RUNS;
    TRY(ARRAY_RESERVE(known->runs, known->capacity, known->count + 1));
    size_t at = known->count++;
    for (; at > 0 && known->runs[at - 1].first > run->first; at--)
        known->runs[at] = known->runs[at - 1];
    known->runs[at] = *run;
    return KG_OK;
}

void known_runs_free(KnownRuns *known)
{
    free(known->runs);
    kg_text_free(&known->key);
}

/* The patterns `?node kgfs:search "words"` and `?text kgfs:searchText "words"`, which read the text
 * index. The matches are kept for as long as the words stay the same. */
#include "engines/sparql/run/run.h"

typedef struct {
    QueryRun *run;
    KgId words; /* the term that `found` is for, or UNBOUND */
    JoinTable found;
} TextMatches;

static void release_matches(void *state)
{
    join_table_free(&((TextMatches *)state)->found);
}

static KgStatus find_nodes(TextMatches *matches, KgSpan words)
{
    QueryRun *run = matches->run;
    KgHits *hits;
    TRY(kg_search(run->snapshot, run->request.search_cache, run->request.naming, words,
                  run->request.watch, &run->budget, &hits, run->error));
    KgStatus status = KG_OK;
    for (size_t i = 0; i < kg_hits_count(hits) && status == KG_OK; i++)
        status = join_table_append(&matches->found, &kg_hit(hits, i)->node, 1);
    kg_hits_free(hits);
    return status;
}

/* The index also knows texts that have lost their edges. */
static KgStatus take_texts(void *context, const KgId *ids, size_t count, KgError *error)
{
    (void)error;
    TextMatches *matches = context;
    KgSnapshot *snapshot = matches->run->snapshot;
    for (size_t i = 0; i < count; i++) {
        uint64_t edges;
        TRY(kg_count(snapshot, kg_edge(KG_ANY, KG_ANY, ids[i]), &edges));
        if (edges == 0)
            TRY(kg_count(snapshot, kg_edge(ids[i], KG_ANY, KG_ANY), &edges));
        TRY(join_table_append(&matches->found, &ids[i], edges > 0));
    }
    return KG_OK;
}

static KgStatus find_matches(TextMatches *matches, const Pattern *pattern, KgId words)
{
    QueryRun *run = matches->run;
    Scratch scratch = {.budget = &run->budget};
    Value value;
    join_table_clear(&matches->found);
    matches->words = words;
    run_threads(run); /* the index may have to be built */
    KgStatus status = run_value(run, words, &scratch, &value);
    if (status == KG_OK && (value_is_literal(&value) || run->plain))
        status =
            pattern->kind == PATTERN_SEARCH_NODES
                ? find_nodes(matches, value.text)
                : kg_search_terms(run->snapshot, run->request.search_cache, value.text, take_texts,
                                  matches, run->request.watch, &run->budget, run->error);
    scratch_free(&scratch);
    return status;
}

static KgStatus emit_matches(QueryRun *run, JoinTable *found, Term subject, RowSink *sink)
{
    KgId given;
    TRY(run_term(run, subject, &given));
    if (given != UNBOUND) {
        JoinIndex *index;
        TRY(join_table_index(found, NULL, 1, &index));
        return join_index_first(found, index, &given) == JOIN_NO_ROW ? KG_OK : run_emit(run, sink);
    }
    KgId *cell = &run->row[join_variable_of(subject)];
    KgStatus status = KG_OK;
    for (size_t at = 0; at < found->count && status == KG_OK; at++) {
        *cell = found->cells[at];
        status = run_emit(run, sink);
    }
    *cell = UNBOUND;
    return status;
}

KgStatus run_search(QueryRun *run, Pattern *search, RowSink *sink)
{
    TextMatches *matches = search->state;
    if (!matches) {
        if (!(matches = search->state = run_allocate(run, sizeof *matches, release_matches)))
            return KG_NO_MEMORY;
        *matches = (TextMatches){run, UNBOUND, run_table(run, 1)};
    }
    Term object = search->triples->at[KG_DESTINATION];
    KgId words;
    TRY(run_term(run, object, &words));
    if (words == UNBOUND)
        return FAIL(run->error, KG_BAD_INPUT,
                    "%s: a search needs words, but ?%s is unbound; give it a value first, in the "
                    "same group",
                    run->request.name, run->tree.variables.keys[join_variable_of(object)].data);
    if (words != matches->words)
        TRY(find_matches(matches, search, words));
    return emit_matches(run, &matches->found, search->triples->at[KG_SOURCE], sink);
}

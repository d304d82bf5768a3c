/* Finding the constants of triples, paths and graphs that the store lacks. */
#include "engines/sparql/missing.h"

#include "engines/sparql/nearest.h"
#include "store/base/text.h"

#define MOST_NOTICES 5
#define SHOWN_BYTES 200

typedef struct {
    Execution *run;
    KgText *plan;
    Term told[MOST_NOTICES];
    size_t count;
    KgText nearest, printed;
} MissingTerms;

static KgStatus in_sequence(MissingTerms *missing, const Pattern *first);

static KgStatus show(MissingTerms *missing, KgSpan label, char shown[SHOWN_BYTES])
{
    missing->printed.length = 0;
    TRY(kg_print_label(missing->run->snapshot, KG_FORM_SHORT, label, &missing->printed));
    error_escape(shown, SHOWN_BYTES, text_span(&missing->printed));
    return KG_OK;
}

static KgStatus tell(MissingTerms *missing, KgSpan label, KgField field, KgId relation)
{
    Execution *run = missing->run;
    char own[SHOWN_BYTES], nearest[SHOWN_BYTES] = "";
    if (run->plain && label.data[0] == '<')
        label = span_cut(label, 1, label.length - 1);
    TRY(watch_poll(run->request.watch));
    TRY(nearest_label(run->snapshot, field, relation, label, &missing->nearest));
    TRY(show(missing, label, own));
    if (missing->nearest.length)
        TRY(show(missing, text_span(&missing->nearest), nearest));
    const char *advice = nearest[0] ? "; the nearest that it has is " : "";
    watch_notice(run->request.watch, "%s: the graph has no %s%s%s", run->request.name, own, advice,
                 nearest);
    if (!missing->plan)
        return KG_OK;
    return text_printf(missing->plan, "note: the graph has no %s%s%s\n", own, advice, nearest);
}

static bool is_told(const MissingTerms *missing, Term term)
{
    size_t place = 0;
    while (place < missing->count && missing->told[place] != term)
        place++;
    return place < missing->count;
}

static KgStatus check_graph(MissingTerms *missing, Term term)
{
    Execution *run = missing->run;
    if (join_is_variable(term) || missing->count == MOST_NOTICES || is_told(missing, term))
        return KG_OK;
    KgSpan label = run->tree->labels.keys[term];
    KgId id;
    KgGraph next;
    size_t count = 0;
    TRY(worker_constant(run->workers[0], term, &id));
    if (id < KG_ID_LIMIT)
        TRY(kg_graphs(run->snapshot, &(KgId){id}, &next, 1, &count));
    if ((count && next.id == id) || span_equal(label, SPAN(KG_UNNAMED_GRAPH_LABEL)))
        return KG_OK;
    char shown[SHOWN_BYTES];
    missing->told[missing->count++] = term;
    TRY(show(missing, run->plain ? span_cut(label, 1, label.length - 1) : label, shown));
    watch_notice(run->request.watch, "%s: there is no graph %s", run->request.name, shown);
    return missing->plan ? text_printf(missing->plan, "note: there is no graph %s\n", shown)
                         : KG_OK;
}

static KgStatus in_dataset(MissingTerms *missing, const Dataset *dataset)
{
    for (size_t i = 0; i < dataset->merged.count; i++)
        TRY(check_graph(missing, dataset->merged.at[i]));
    for (size_t i = 0; i < dataset->named.count; i++)
        TRY(check_graph(missing, dataset->named.at[i]));
    return KG_OK;
}

/* `beside` is the relation of the triple that holds the term, or UNBOUND. */
static KgStatus check_term(MissingTerms *missing, Term term, KgField field, Term beside)
{
    Execution *run = missing->run;
    KgId id, relation = KG_ANY;
    if (join_is_variable(term) || missing->count == MOST_NOTICES)
        return KG_OK;
    TRY(worker_constant(run->workers[0], term, &id));
    if (id < JOIN_FOREIGN || is_told(missing, term))
        return KG_OK;
    missing->told[missing->count++] = term;
    if (!join_is_variable(beside)) {
        TRY(worker_constant(run->workers[0], beside, &relation));
        TRY(join_relation_of_term(&run->workers[0]->relations, relation, &relation));
    }
    return tell(missing, run->tree->labels.keys[term], field,
                relation < KG_ID_LIMIT ? relation : KG_ANY);
}

/* A long path grows to the left, so only its right sides need the stack. */
static KgStatus in_path(MissingTerms *missing, const Path *path)
{
    for (; path && path->kind != PATH_LINK; path = path->left)
        TRY(in_path(missing, path->right));
    for (; path; path = path->right)
        TRY(check_term(missing, path->link, KG_RELATION, UNBOUND));
    return KG_OK;
}

static KgStatus in_triples(MissingTerms *missing, const Pattern *pattern)
{
    for (const Triple *triple = pattern->triples; triple; triple = triple->next) {
        Term relation = pattern->path ? UNBOUND : triple->at[KG_RELATION];
        TRY(check_term(missing, triple->at[KG_SOURCE], KG_SOURCE, relation));
        TRY(check_term(missing, relation, KG_RELATION, UNBOUND));
        TRY(check_term(missing, triple->at[KG_DESTINATION], KG_DESTINATION, relation));
    }
    return in_path(missing, pattern->path);
}

static KgStatus in_expressions(MissingTerms *missing, const Expression *first)
{
    for (const Expression *each = first; each; each = each->next) {
        TRY(in_sequence(missing, each->pattern));
        TRY(in_expressions(missing, each->arguments));
    }
    return KG_OK;
}

static KgStatus in_select(MissingTerms *missing, const Select *select)
{
    TRY(in_sequence(missing, select->where));
    for (const Aggregate *each = select->aggregates; each; each = each->next)
        TRY(in_expressions(missing, each->argument));
    return in_sequence(missing, select->after);
}

static KgStatus in_sequence(MissingTerms *missing, const Pattern *first)
{
    for (const Pattern *pattern = first; pattern; pattern = pattern->next) {
        if (pattern->kind == PATTERN_BASIC || pattern->kind == PATTERN_PATH)
            TRY(in_triples(missing, pattern));
        if (pattern->kind == PATTERN_GRAPH)
            TRY(check_graph(missing, pattern->graph));
        if (pattern->select)
            TRY(in_select(missing, pattern->select));
        TRY(in_expressions(missing, pattern->expression));
        TRY(in_sequence(missing, pattern->children));
    }
    return KG_OK;
}

KgStatus sparql_note_missing(Execution *run, KgText *plan)
{
    const KgWatch *watch = run->request.watch;
    if (!plan && !(watch && watch->notice))
        return KG_OK;
    MissingTerms missing = {run, .plan = plan};
    KgStatus status = in_dataset(&missing, &run->tree->dataset);
    if (status == KG_OK)
        status = in_select(&missing, run->tree->select);
    for (const Triple *each = run->tree->triples; each && run->tree->form == KG_DESCRIBE;
         each = each->next)
        if (status == KG_OK)
            status = check_term(&missing, each->at[KG_SOURCE], KG_SOURCE, UNBOUND);
    kg_text_free(&missing.nearest);
    kg_text_free(&missing.printed);
    return status;
}

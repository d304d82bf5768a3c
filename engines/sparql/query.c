/* Prepared queries. A run that binds variables changes the syntax tree, and a cursor may outlive
 * the query. These take the tree for their own, and the next run parses the text again. */
#include "engines/sparql/query.h"

#include "engines/sparql/missing.h"
#include "engines/sparql/syntax/substitute.h"
#include "store/term/term.h"

#include <stdlib.h>

/* A waiting query is charged to no budget, so it does not keep a larger tree. */
#define MOST_KEPT_BYTES (64 * KIB)

struct KgQuery {
    Arena arena; /* holds the texts and the arrays */
    ParseRequest request;
    KgQueryForm form;
    const char **columns, **variables;
    size_t column_count, variable_count;
    KgText *bound;   /* by place in `variables`: a label as in SyntaxTree.labels, or empty */
    SyntaxTree tree; /* or empty */
};

static KgStatus copy_names(KgQuery *query, const SyntaxTree *tree, VariableList list,
                           const char ***names)
{
    if (!(*names = arena_alloc(&query->arena, list.count * sizeof **names)))
        return KG_NO_MEMORY;
    for (size_t i = 0; i < list.count; i++)
        if (!((*names)[i] = arena_copy(&query->arena, tree->variables.keys[list.at[i]])))
            return KG_NO_MEMORY;
    return KG_OK;
}

static KgStatus describe_tree(KgQuery *query, SyntaxTree *tree)
{
    query->form = tree->form;
    if (tree->form == KG_SELECT) {
        query->column_count = tree->select->projection.count;
        TRY(copy_names(query, tree, tree->select->projection, &query->columns));
    }
    VariableSet inputs = {0};
    VariableList list;
    for (size_t i = 0; i < tree->variables.count; i++)
        if (variable_is_named(tree, i) && !set_has(&tree->assigned, i))
            set_add(&inputs, i);
    TRY(set_list(&inputs, &tree->arena, &list));
    TRY(copy_names(query, tree, list, &query->variables));
    if (!(query->bound = arena_alloc(&query->arena, list.count * sizeof *query->bound)))
        return KG_NO_MEMORY;
    query->variable_count = list.count;
    return KG_OK;
}

static KgStatus copy_span(Arena *arena, KgSpan *span)
{
    span->data = arena_copy(arena, span->length ? *span : SPAN(""));
    return span->data ? KG_OK : KG_NO_MEMORY;
}

static KgStatus copy_spans(Arena *arena, const KgSpan **spans, size_t count)
{
    KgSpan *copies = count ? arena_alloc(arena, count * sizeof *copies) : NULL;
    if (count && !copies)
        return KG_NO_MEMORY;
    for (size_t i = 0; i < count; i++) {
        copies[i] = (*spans)[i];
        TRY(copy_span(arena, &copies[i]));
    }
    *spans = copies;
    return KG_OK;
}

static KgStatus copy_options(Arena *arena, KgQueryOptions *options)
{
    TRY(copy_spans(arena, &options->default_graphs, options->default_graph_count));
    TRY(copy_spans(arena, &options->named_graphs, options->named_graph_count));
    return copy_span(arena, &options->base);
}

static KgStatus prepare(KgQuery *query, const ParseRequest *request, KgError *error)
{
    KgBudget budget;
    request_budget_init(request, &budget);
    KgStatus status = sparql_parse(request, &budget, &query->tree, error);
    budget_close(&budget);
    TRY(status);
    TRY(describe_tree(query, &query->tree));
    if (query->tree.charged > MOST_KEPT_BYTES)
        sparql_tree_free(&query->tree);
    query->tree.charged = 0;
    query->request.options = request->options;
    TRY(copy_options(&query->arena, &query->request.options));
    query->request.text = (KgSpan){arena_copy(&query->arena, request->text), request->text.length};
    query->request.name = arena_copy(&query->arena, span_of(request->name));
    return query->request.text.data && query->request.name ? KG_OK : KG_NO_MEMORY;
}

KgStatus kg_query_prepare(KgSnapshot *snapshot, KgSpan text, const char *name, const KgWatch *watch,
                          KgBudget *budget, KgQuery **out, KgError *error)
{
    return kg_query_prepare_with(snapshot, text, name, NULL, watch, budget, out, error);
}

KgStatus kg_query_prepare_with(KgSnapshot *snapshot, KgSpan text, const char *name,
                               const KgQueryOptions *options, const KgWatch *watch,
                               KgBudget *budget, KgQuery **out, KgError *error)
{
    error_clear(error);
    KgQuery *query = calloc(1, sizeof *query);
    if (!query)
        return error_finish(error, KG_NO_MEMORY);
    query->request.snapshot = kg_snapshot_retain(snapshot);
    ParseRequest request = {snapshot,        text.length ? text : SPAN(""), name, false, watch,
                            .budget = budget};
    if (options)
        request.options = *options;
    KgStatus status = prepare(query, &request, error);
    if (status == KG_OK)
        *out = query;
    else
        kg_query_free(query);
    return error_finish(error, status);
}

void kg_query_free(KgQuery *query)
{
    if (!query)
        return;
    for (size_t i = 0; i < query->variable_count; i++)
        kg_text_free(&query->bound[i]);
    sparql_tree_free(&query->tree);
    kg_snapshot_release(query->request.snapshot);
    arena_free(&query->arena);
    free(query);
}

KgQueryForm kg_query_form(const KgQuery *query)
{
    return query->form;
}

const char *const *kg_query_columns(const KgQuery *query, size_t *count)
{
    static const char *const fields[] = {"source", "relation", "destination"};
    bool edges = query->form == KG_CONSTRUCT || query->form == KG_DESCRIBE;
    *count = edges ? COUNT_OF(fields) : query->column_count;
    return query->form == KG_SELECT ? query->columns : fields;
}

const char *const *kg_query_variables(const KgQuery *query, size_t *count)
{
    *count = query->variable_count;
    return query->variables;
}

static bool is_plain(const KgQuery *query)
{
    return kg_info(query->request.snapshot)->settings->terms == KG_TERMS_PLAIN;
}

KgStatus kg_query_bind(KgQuery *query, const char *variable, const KgSpan *label, KgError *error)
{
    error_clear(error);
    size_t place = 0;
    while (place < query->variable_count && strcmp(query->variables[place], variable) != 0)
        place++;
    if (place == query->variable_count)
        return FAIL(error, KG_BAD_USAGE,
                    "%s: cannot bind '%s'; name, without its '?', a variable that the query uses "
                    "and does not assign with AS",
                    query->request.name, variable);
    const KgSettings *settings = kg_info(query->request.snapshot)->settings;
    bool plain = is_plain(query);
    if (label && !term_is_valid(settings->terms, KG_DESTINATION, *label) &&
        !(settings->relative_iris && term_is_relative(*label)))
        return FAIL(error, KG_BAD_INPUT, "%s: cannot bind ?%s to '%.*s', which is not %s",
                    query->request.name, variable, SPAN_ARGS(*label),
                    plain ? "a label" : "a term in canonical N-Triples, such as <iri> or \"text\"");
    KgText text = {0};
    if (label)
        TRY(error_finish(error, text_printf(&text, plain ? "<%.*s>" : "%.*s",
                                            (int)LESSER(label->length, INT32_MAX), label->data)));
    kg_text_free(&query->bound[place]);
    query->bound[place] = text;
    return KG_OK;
}

void kg_query_use_search(KgQuery *query, KgSearchCache *cache, const KgNaming *naming)
{
    query->request.search_cache = cache;
    query->request.naming = naming;
}

KgStatus kg_query_check_format(const KgQuery *query, KgResultFormat format, KgError *error)
{
    const char *name = query->request.name;
    bool edges = query->form == KG_CONSTRUCT || query->form == KG_DESCRIBE;
    error_clear(error);
    if (!kg_result_name(format))
        return FAIL(error, KG_BAD_USAGE, "%s: there is no result format %d", name, (int)format);
    if (format == KG_RESULT_TSV || format == KG_RESULT_TXT || format == KG_RESULT_PLAN ||
        format == KG_RESULT_ANALYSIS)
        return KG_OK;
    if (edges && format != KG_RESULT_NT)
        return FAIL(error, KG_BAD_USAGE, "%s: CONSTRUCT and DESCRIBE give edges; ask for nt or tsv",
                    name);
    if (!edges && format == KG_RESULT_NT)
        return FAIL(error, KG_BAD_USAGE,
                    "%s: only CONSTRUCT and DESCRIBE give N-Triples; ask for tsv, csv, json or xml",
                    name);
    if (is_plain(query) && (format == KG_RESULT_NT || format == KG_RESULT_RAW_TSV))
        return FAIL(error, KG_BAD_USAGE,
                    "%s: plain labels cannot be written as N-Triples; ask for tsv", name);
    return KG_OK;
}

static bool has_bindings(const KgQuery *query)
{
    for (size_t i = 0; i < query->variable_count; i++)
        if (query->bound[i].length)
            return true;
    return false;
}

KgStatus query_start(KgQuery *query, bool independent, const KgWatch *watch, KgBudget *budget,
                     QueryExecution *run, KgError *error)
{
    ParseRequest request = query->request;
    Execution *execution = &run->execution;
    request.watch = watch;
    request.budget = budget;
    execution_init(execution, &request, error);
    if (query->tree.select && !independent && !has_bindings(query))
        return execution_start(execution, &query->tree);
    run->tree = query->tree;
    query->tree = (SyntaxTree){0};
    if (!run->tree.select)
        TRY(sparql_parse(&request, &execution->budget, &run->tree, error));
    for (size_t i = 0; i < query->variable_count; i++)
        if (query->bound[i].length)
            TRY(sparql_substitute(&run->tree, span_of(query->variables[i]),
                                  text_span(&query->bound[i])));
    const char *name = arena_copy(&run->tree.arena, span_of(request.name));
    if (!name)
        return KG_NO_MEMORY;
    execution->request.name = name;
    TRY(charge_set(&execution->budget, &run->tree.charged, sparql_tree_bytes(&run->tree)));
    return execution_start(execution, &run->tree);
}

KgStatus query_plan(QueryExecution *run, KgText *notes)
{
    const SyntaxTree *tree = run->execution.tree;
    TRY(sparql_note_missing(&run->execution, notes));
    return plan_make(&run->plan, &run->execution, tree->select, &tree->dataset, tree->form);
}

KgStatus query_finish(QueryExecution *run, KgStatus status)
{
    plan_free(&run->plan, &run->execution);
    execution_finish(&run->execution, status);
    sparql_tree_free(&run->tree);
    return status;
}

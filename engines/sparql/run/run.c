/* A run's life, its memory, and its terms. A term that the store lacks has the ID JOIN_FOREIGN plus
 * the number of its label, so that IDs are equal exactly when terms are. */
#include "engines/sparql/run/run.h"

#include "engines/sparql/syntax/algebra.h"
#include "store/base/parallel.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

/* A tree of up to this depth runs within the stack that query.h asks of the caller. */
#define MOST_DEPTH_IN_PLACE 32

#define TICKS_PER_REPORT 65536

struct RunCleanup {
    struct RunCleanup *next;
    void (*release)(void *state);
    uint64_t state[];
};

/* Brings the budget up to date with the tree, and `terms` with its labels. */
static KgStatus account_for_labels(QueryRun *run)
{
    SyntaxTree *tree = &run->tree;
    TRY(ARRAY_RESERVE(run->terms, run->term_capacity, tree->labels.count));
    while (run->term_count < tree->labels.count)
        run->terms[run->term_count++] = UNBOUND;
    return charge_set(&run->budget, &tree->charged,
                      sparql_tree_bytes(tree) + run->term_capacity * sizeof(KgId));
}

void run_init(QueryRun *run, const ParseRequest *request, KgError *error)
{
    *run = (QueryRun){request->snapshot,
                      *request,
                      error,
                      .plain = kg_info(request->snapshot)->settings->terms == KG_TERMS_PLAIN,
                      .relations = {.snapshot = request->snapshot},
                      .scratch = {.budget = &run->budget},
                      .constants = {.budget = &run->budget}};
    request_budget_init(request, &run->budget);
    run->added = run->removed = run_table(run, 3);
    error_clear(error);
}

KgStatus run_start(QueryRun *run)
{
    SyntaxTree *tree = &run->tree;
    const char *name = arena_copy(&tree->arena, span_of(run->request.name));
    if (!name)
        return KG_NO_MEMORY;
    run->request.name = name;
    run->request.text = SPAN("");
    run->width = tree->variables.count;
    if (tree->select)
        TRY(algebra_arrange(tree->select, tree));
    for (Operation *operation = tree->operations; operation; operation = operation->next) {
        TRY(watch_poll(run->request.watch));
        if (operation->select)
            TRY(algebra_arrange(operation->select, tree));
    }
    return account_for_labels(run);
}

KgStatus run_with_stack(const QueryRun *run, CoroutineBody *body, void *context)
{
    if (run->tree.depth <= MOST_DEPTH_IN_PLACE)
        return body(context);
    return coroutine_resume(&(Coroutine){.body = body, .context = context});
}

unsigned run_threads(QueryRun *run)
{
    if (!run->request.budget && !run->cores_counted)
        run->budget.threads = parallel_cores();
    run->cores_counted = true;
    return run->budget.threads;
}

KgStatus run_poll(QueryRun *run)
{
    if (run->work % TICKS_PER_REPORT)
        return watch_poll(run->request.watch);
    return watch_progress(run->request.watch, "finding solutions", run->serial, 0);
}

void *run_allocate(QueryRun *run, size_t bytes, void (*release)(void *state))
{
    Arena *arena = &run->tree.arena;
    size_t before = arena->bytes;
    struct RunCleanup *cleanup = arena_alloc(arena, sizeof *cleanup + bytes);
    if (!cleanup)
        return NULL;
    /* The limits on a request bound this memory, so it is counted but not refused. */
    if (arena->bytes > before)
        run->tree.charged +=
            budget_take_some(&run->budget, arena->bytes - before, arena->bytes - before);
    if (!release)
        return cleanup->state;
    cleanup->next = run->cleanups;
    cleanup->release = release;
    run->cleanups = cleanup;
    return cleanup->state;
}

void run_clean_up(QueryRun *run)
{
    for (; run->cleanups; run->cleanups = run->cleanups->next)
        run->cleanups->release(run->cleanups->state);
}

KgStatus run_describe_error(QueryRun *run, KgStatus status)
{
    assert(status != STATUS_STOP);
    if (status == KG_OK || !run->error || run->error->status != KG_OK)
        return status;
    if (status == KG_LIMIT)
        return request_explain_memory(&run->request, &run->budget, run->error);
    return kg_snapshot_explain(run->snapshot, status, run->error);
}

KgStatus run_finish(QueryRun *run, KgStatus status)
{
    run_describe_error(run, status);
    run_clean_up(run);
    join_table_free(&run->added);
    join_table_free(&run->removed);
    join_terms_free(&run->relations);
    scratch_free(&run->scratch);
    scratch_free(&run->constants);
    sparql_tree_free(&run->tree);
    kg_text_free(&run->label);
    free(run->terms);
    if (run->unicode)
        freelocale(run->unicode);
    budget_close(&run->budget);
    return status;
}

KgStatus run_merge(QueryRun *run, VariableList variables, const KgId *values, RowSink *sink)
{
    KgId *row = run->row;
    VariableSet filled = {0};
    size_t agreed = 0;
    for (; agreed < variables.count; agreed++) {
        KgId *cell = &row[variables.at[agreed]];
        if (*cell == UNBOUND) {
            *cell = values[agreed];
            set_add(&filled, agreed);
        } else if (values[agreed] != UNBOUND && values[agreed] != *cell) {
            break;
        }
    }
    KgStatus status = agreed == variables.count ? sink->take(sink) : KG_OK;
    for (size_t i = 0; i < agreed; i++)
        if (set_has(&filled, i))
            row[variables.at[i]] = UNBOUND;
    return status;
}

KgStatus run_term(QueryRun *run, Term term, KgId *id)
{
    if (join_is_variable(term)) {
        *id = term == UNBOUND ? UNBOUND : run->row[join_variable_of(term)];
        return KG_OK;
    }
    assert(term < run->term_count);
    if (run->terms[term] == UNBOUND) {
        KgSpan label = run->tree.labels.keys[term];
        KgStatus status = KG_NOT_FOUND;
        if (!run->plain)
            status = join_term_find(run->snapshot, label, id);
        else if (label.data[0] == '<')
            status = join_term_find(run->snapshot, span_cut(label, 1, label.length - 1), id);
        if (status != KG_OK && status != KG_NOT_FOUND)
            return status;
        run->terms[term] = status == KG_OK ? *id : JOIN_FOREIGN + term;
    }
    *id = run->terms[term];
    return KG_OK;
}

KgStatus run_term_of_label(QueryRun *run, KgSpan label, KgId *id)
{
    size_t number;
    TRY(intern_add(&run->tree.labels, label, &number));
    if (number >= run->term_count)
        TRY(account_for_labels(run));
    return run_term(run, number, id);
}

KgStatus run_term_of_value(QueryRun *run, const Value *value, KgId *id)
{
    *id = value->term;
    if (*id != UNBOUND || value->kind == VALUE_ERROR)
        return KG_OK;
    run->label.length = 0;
    TRY(value_label(value, &run->label));
    return run_term_of_label(run, text_span(&run->label), id);
}

KgStatus run_blank(QueryRun *run, uint64_t serial, uint64_t number, KgId *id)
{
    /* The version keeps these apart from the ones that earlier updates stored. */
    unsigned long long version = kg_info(run->snapshot)->version;
    for (unsigned attempt = 0;; attempt++) {
        char label[96];
        snprintf(label, sizeof label, "_:v%llu_%llu_%llu%s%.0u", version,
                 (unsigned long long)serial, (unsigned long long)number, attempt ? "_" : "",
                 attempt);
        TRY(run_term_of_label(run, span_of(label), id));
        if (*id >= JOIN_FOREIGN)
            return KG_OK;
    }
}

KgStatus run_label(QueryRun *run, KgId id, KgSpan *label)
{
    if (id >= JOIN_FOREIGN) {
        *label = run->tree.labels.keys[id - JOIN_FOREIGN];
        return KG_OK;
    }
    run->label.length = 0;
    TRY(text_append(&run->label, "<", run->plain));
    TRY(kg_label(run->snapshot, join_term_space(id), join_term_id(id), &run->label));
    TRY(text_append(&run->label, ">", run->plain));
    *label = text_span(&run->label);
    return KG_OK;
}

KgStatus run_value(QueryRun *run, KgId id, Scratch *scratch, Value *value)
{
    KgSpan label;
    *value = value_error();
    if (id == UNBOUND)
        return KG_OK;
    TRY(run_label(run, id, &label));
    TRY(value_read(label, scratch, value));
    value->term = id;
    return KG_OK;
}

KgStatus run_is_literal(QueryRun *run, KgId id, bool *literal)
{
    *literal = id >= JOIN_FOREIGN && run->tree.labels.keys[id - JOIN_FOREIGN].data[0] == '"';
    return id < KG_ID_LIMIT && !run->plain ? kg_is_literal(run->snapshot, id, literal) : KG_OK;
}

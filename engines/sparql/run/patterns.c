/* Running graph patterns: sequences, groups, UNION, OPTIONAL, MINUS, BIND, and joins with tables.
 */
#include "engines/sparql/run/run.h"

/* What a pattern has yet to do with each solution of its child, or of its predecessor. */
typedef struct {
    Sink sink;
    Run *run;
    Pattern *pattern;
    Sink *next;
    bool flag;
} Stage;

static KgStatus run_pattern(Run *run, Pattern *pattern, Sink *sink);

static KgStatus take_into_rest(Sink *sink)
{
    Stage *stage = (Stage *)sink;
    return run_sequence(stage->run, stage->pattern, stage->next);
}

KgStatus run_sequence(Run *run, Pattern *first, Sink *sink)
{
    if (!first)
        return sink->take(sink);
    Stage rest = {{take_into_rest}, run, first->next, sink, false};
    return run_pattern(run, first, first->next ? &rest.sink : sink);
}

/* ---- Hiding variables ---- */

/* Moves the values of the pattern's `variables` from the row to its state, but for those that are
 * pinned or in `kept`. `*any` tells whether there were some. */
static KgStatus hide(Run *run, Pattern *pattern, const VariableSet *kept, bool *any)
{
    if (!pattern->state)
        pattern->state = run_allocate(run, pattern->variables.count * sizeof(KgId), NULL);
    KgId *hidden = pattern->state;
    if (!hidden)
        return KG_NO_MEMORY;
    *any = false;
    for (size_t i = 0; i < pattern->variables.count; i++) {
        uint32_t variable = pattern->variables.at[i];
        hidden[i] = UNBOUND;
        if (run->row[variable] == UNBOUND || run_is_pinned(run, variable) ||
            (kept && set_has(kept, variable)))
            continue;
        hidden[i] = run->row[variable];
        run->row[variable] = UNBOUND;
        *any = true;
    }
    return KG_OK;
}

static void reveal(Run *run, const Pattern *pattern)
{
    const KgId *hidden = pattern->state;
    for (size_t i = 0; i < pattern->variables.count; i++)
        if (hidden[i] != UNBOUND)
            run->row[pattern->variables.at[i]] = hidden[i];
}

static KgStatus take_with_hidden(Sink *sink)
{
    Stage *stage = (Stage *)sink;
    return run_merge(stage->run, stage->pattern->variables, stage->pattern->state, stage->next);
}

static KgStatus run_group(Run *run, Pattern *group, Sink *sink)
{
    bool any = false;
    if (group->variables.count)
        TRY(hide(run, group, NULL, &any));
    if (!any)
        return run_sequence(run, group->children, sink);
    Stage merge = {{take_with_hidden}, run, group, sink, false};
    KgStatus status = run_sequence(run, group->children, &merge.sink);
    reveal(run, group);
    return status;
}

/* ---- OPTIONAL, MINUS, UNION, BIND ---- */

static KgStatus take_and_note(Sink *sink)
{
    Stage *stage = (Stage *)sink;
    stage->flag = true;
    return stage->next->take(stage->next);
}

static KgStatus run_optional(Run *run, Pattern *optional, Sink *sink)
{
    Stage matched = {{take_and_note}, run, optional, sink, false};
    TRY(run_sequence(run, optional->children, &matched.sink));
    return matched.flag ? KG_OK : sink->take(sink);
}

/* Stops at a solution that agrees with the left side and shares a variable with it. The flag says
 * that they all share one. */
static KgStatus take_subtrahend(Sink *sink)
{
    Stage *stage = (Stage *)sink;
    const KgId *hidden = stage->pattern->state;
    bool shares = stage->flag;
    for (size_t i = 0; i < stage->pattern->variables.count; i++) {
        KgId value = stage->run->row[stage->pattern->variables.at[i]];
        if (hidden[i] == UNBOUND || value == UNBOUND)
            continue;
        if (hidden[i] != value)
            return KG_OK;
        shares = true;
    }
    return shares ? ENOUGH : KG_OK;
}

/* The right side is given only the variables that it is sure to bind: of the others, it must be
 * seen whether it binds them itself. */
static KgStatus run_minus(Run *run, Pattern *minus, Sink *sink)
{
    Stage stage = {{take_subtrahend}, run, minus, NULL, false};
    bool any;
    TRY(hide(run, minus, &minus->children->certain, &any));
    for (size_t i = 0; i < minus->variables.count; i++) {
        uint32_t variable = minus->variables.at[i];
        stage.flag |= run->row[variable] != UNBOUND && !run_is_pinned(run, variable);
    }
    KgStatus status = any || stage.flag ? run_pattern(run, minus->children, &stage.sink) : KG_OK;
    reveal(run, minus);
    return status == ENOUGH ? KG_OK : status == KG_OK ? sink->take(sink) : status;
}

static KgStatus run_union(Run *run, const Pattern *pattern, Sink *sink)
{
    for (Pattern *branch = pattern->children; branch; branch = branch->next) {
        TRY(run_tick(run));
        run->solution = ++run->serial;
        TRY(run_pattern(run, branch, sink));
    }
    return KG_OK;
}

static KgStatus run_bind(Run *run, Pattern *bind, Sink *sink)
{
    Value value;
    KgId id;
    TRY(run_expression(run, bind->expression, &value));
    TRY(run_term_of_value(run, &value, &id));
    return run_merge(run, (VariableList){&bind->variable, 1}, &id, sink);
}

/* ---- VALUES and subqueries: computed once, then joined by hashing ---- */

typedef struct {
    Sink sink;
    Run *run;
    VariableList variables;
    JoinTable table;
    VariableSet gaps; /* the columns in which some row is unbound */
    KgId *key;
    uint32_t *columns;
} Rows;

static void release_rows(void *state)
{
    join_table_free(&((Rows *)state)->table);
}

static KgStatus add_key_as_row(Rows *rows)
{
    for (size_t i = 0; i < rows->variables.count; i++)
        if (rows->key[i] == UNBOUND)
            set_add(&rows->gaps, i);
    return join_table_append(&rows->table, rows->key, 1);
}

static KgStatus take_into_rows(Sink *sink)
{
    Rows *rows = (Rows *)sink;
    for (size_t i = 0; i < rows->variables.count; i++)
        rows->key[i] = rows->run->row[rows->variables.at[i]];
    return add_key_as_row(rows);
}

static KgStatus make_rows(Run *run, Pattern *pattern)
{
    VariableList variables = pattern->select ? pattern->select->projection : pattern->variables;
    Rows *rows = run_allocate(run, sizeof *rows, release_rows);
    if (!rows)
        return KG_NO_MEMORY;
    *rows = (Rows){{take_into_rows}, run, variables, .table = run_table(run, variables.count)};
    rows->key = run_allocate(run, variables.count * sizeof *rows->key, NULL);
    rows->columns = run_allocate(run, variables.count * sizeof *rows->columns, NULL);
    if (!rows->key || !rows->columns)
        return KG_NO_MEMORY;
    pattern->state = rows;
    if (pattern->select)
        return run_select(run, pattern->select, &rows->sink);
    for (size_t row = 0; row < pattern->row_count; row++) {
        for (size_t i = 0; i < variables.count; i++)
            TRY(run_term(run, pattern->rows[row * variables.count + i], &rows->key[i]));
        TRY(run_tick(run));
        TRY(add_key_as_row(rows));
    }
    return KG_OK;
}

static KgStatus run_rows(Run *run, Pattern *pattern, Sink *sink)
{
    if (!pattern->state)
        TRY(make_rows(run, pattern));
    Rows *rows = pattern->state;
    JoinTable *table = &rows->table;
    size_t known = 0;
    for (uint32_t i = 0; i < rows->variables.count; i++) {
        rows->key[known] = run->row[rows->variables.at[i]];
        rows->columns[known] = i;
        known += rows->key[known] != UNBOUND && !set_has(&rows->gaps, i);
    }
    JoinIndex *index = NULL;
    if (known)
        TRY(join_table_index(table, rows->columns, known, &index));
    for (size_t at = index ? join_index_first(table, index, rows->key) : 0; at < table->count;
         at = index ? join_index_next(index, at) : at + 1) {
        TRY(run_tick(run));
        run->solution = ++run->serial;
        TRY(run_merge(run, rows->variables, join_table_row(table, at), sink));
    }
    return KG_OK;
}

static KgStatus run_pattern(Run *run, Pattern *pattern, Sink *sink)
{
    bool passes;
    switch (pattern->kind) {
    case PATTERN_BASIC:
        return run_basic(run, pattern, sink);
    case PATTERN_PATH:
        return run_path(run, pattern, sink);
    case PATTERN_VALUES:
    case PATTERN_SELECT:
        return run_rows(run, pattern, sink);
    case PATTERN_GROUP:
        return run_group(run, pattern, sink);
    case PATTERN_UNION:
        return run_union(run, pattern, sink);
    case PATTERN_OPTIONAL:
        return run_optional(run, pattern, sink);
    case PATTERN_MINUS:
        return run_minus(run, pattern, sink);
    case PATTERN_BIND:
        return run_bind(run, pattern, sink);
    default:
        TRY(run_filter(run, pattern->expression, &passes));
        return passes ? sink->take(sink) : KG_OK;
    }
}

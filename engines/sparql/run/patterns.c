/* Running graph patterns: sequences, groups, UNION, OPTIONAL, MINUS, BIND, and joins with tables.
 */
#include "engines/sparql/run/solutions.h"

/* What a pattern has yet to do with each solution of its child, or of its predecessor. */
typedef struct {
    RowSink sink;
    QueryRun *run;
    Pattern *pattern;
    RowSink *next;
    bool flag;
} PatternStage;

static KgStatus run_pattern(QueryRun *run, Pattern *pattern, RowSink *sink);

static KgStatus take_into_rest(RowSink *sink)
{
    PatternStage *stage = (PatternStage *)sink;
    return run_sequence(stage->run, stage->pattern, stage->next);
}

KgStatus run_sequence(QueryRun *run, Pattern *first, RowSink *sink)
{
    if (!first)
        return sink->take(sink);
    PatternStage rest = {{take_into_rest}, run, first->next, sink, false};
    return run_pattern(run, first, first->next ? &rest.sink : sink);
}

/* ---- Hiding variables ---- */

/* The state of a group or a MINUS: the values that it must not see while it runs. */
typedef struct {
    VariableList possible; /* of the group */
    SolutionTable *rows;   /* its solutions on its own, once they are kept */
    bool ran_alone;
    KgId hidden[]; /* by place in the pattern's `variables` */
} Visibility;

/* Moves the values of the pattern's `variables` from the row to its state, but for those that are
 * pinned or in `kept`. `*any` tells whether there were some. */
static KgStatus hide(QueryRun *run, Pattern *pattern, const VariableSet *kept, bool *any)
{
    Visibility *visibility = pattern->state;
    if (!visibility) {
        const Pattern *group = pattern->kind == PATTERN_GROUP ? pattern : pattern->children;
        visibility =
            run_allocate(run, sizeof *visibility + pattern->variables.count * sizeof(KgId), NULL);
        if (!visibility)
            return KG_NO_MEMORY;
        TRY(set_list(&group->possible, &run->tree.arena, &visibility->possible));
        pattern->state = visibility;
    }
    *any = false;
    for (size_t i = 0; i < pattern->variables.count; i++) {
        uint32_t variable = pattern->variables.at[i];
        visibility->hidden[i] = UNBOUND;
        if (run->row[variable] == UNBOUND || run_is_pinned(run, variable) ||
            (kept && set_has(kept, variable)))
            continue;
        visibility->hidden[i] = run->row[variable];
        run->row[variable] = UNBOUND;
        *any = true;
    }
    return KG_OK;
}

static void reveal(QueryRun *run, const Pattern *pattern)
{
    const Visibility *visibility = pattern->state;
    for (size_t i = 0; i < pattern->variables.count; i++)
        if (visibility->hidden[i] != UNBOUND)
            run->row[pattern->variables.at[i]] = visibility->hidden[i];
}

/* A group that sees nothing of the row has the same solutions each time, so from the second time
 * on they are kept. `*rows` is NULL if the pattern's children are to be run. */
static KgStatus kept_solutions(QueryRun *run, Pattern *pattern, SolutionTable **rows)
{
    Visibility *visibility = pattern->state;
    *rows = NULL;
    bool alone = !run->pinned;
    for (size_t i = 0; i < visibility->possible.count; i++)
        alone &= run->row[visibility->possible.at[i]] == UNBOUND;
    if (alone && visibility->ran_alone && !visibility->rows) {
        TRY(solutions_new(run, visibility->possible, &visibility->rows));
        TRY(run_sequence(run, pattern->children, &visibility->rows->sink));
    }
    visibility->ran_alone |= alone;
    *rows = alone ? visibility->rows : NULL;
    return KG_OK;
}

static KgStatus take_with_hidden(RowSink *sink)
{
    PatternStage *stage = (PatternStage *)sink;
    const Visibility *visibility = stage->pattern->state;
    return run_merge(stage->run, stage->pattern->variables, visibility->hidden, stage->next);
}

static KgStatus run_group(QueryRun *run, Pattern *group, RowSink *sink)
{
    bool any = false;
    if (group->variables.count)
        TRY(hide(run, group, NULL, &any));
    if (!any)
        return run_sequence(run, group->children, sink);
    PatternStage merge = {{take_with_hidden}, run, group, sink, false};
    SolutionTable *rows;
    KgStatus status = kept_solutions(run, group, &rows);
    if (status == KG_OK && !rows)
        status = run_sequence(run, group->children, &merge.sink);
    reveal(run, group);
    return status == KG_OK && rows ? solutions_join(rows, sink) : status;
}

/* ---- The other patterns ---- */

static KgStatus take_and_note(RowSink *sink)
{
    PatternStage *stage = (PatternStage *)sink;
    stage->flag = true;
    return stage->next->take(stage->next);
}

static KgStatus run_optional(QueryRun *run, Pattern *optional, RowSink *sink)
{
    PatternStage matched = {{take_and_note}, run, optional, sink, false};
    TRY(run_sequence(run, optional->children, &matched.sink));
    return matched.flag ? KG_OK : sink->take(sink);
}

/* Stops at a solution that agrees with the left side and shares a variable with it. The flag says
 * that they all share one. */
static KgStatus take_right_side(RowSink *sink)
{
    PatternStage *stage = (PatternStage *)sink;
    const KgId *hidden = ((const Visibility *)stage->pattern->state)->hidden;
    bool shares = stage->flag;
    for (size_t i = 0; i < stage->pattern->variables.count; i++) {
        KgId value = stage->run->row[stage->pattern->variables.at[i]];
        if (hidden[i] == UNBOUND || value == UNBOUND)
            continue;
        if (hidden[i] != value)
            return KG_OK;
        shares = true;
    }
    return shares ? STATUS_STOP : KG_OK;
}

/* STATUS_STOP if the row is to go. */
static KgStatus find_right_side(PatternStage *stage)
{
    Pattern *minus = stage->pattern;
    SolutionTable *rows;
    bool found;
    TRY(kept_solutions(stage->run, minus, &rows));
    if (!rows)
        return run_pattern(stage->run, minus->children, &stage->sink);
    TRY(solutions_overlap(rows, ((const Visibility *)minus->state)->hidden, &found));
    return found ? STATUS_STOP : KG_OK;
}

/* The right side is given only the variables that it is sure to bind: of the others, it must be
 * seen whether it binds them itself. */
static KgStatus run_minus(QueryRun *run, Pattern *minus, RowSink *sink)
{
    PatternStage stage = {{take_right_side}, run, minus, NULL, false};
    bool any;
    TRY(hide(run, minus, &minus->children->certain, &any));
    for (size_t i = 0; i < minus->variables.count; i++) {
        uint32_t variable = minus->variables.at[i];
        stage.flag |= run->row[variable] != UNBOUND && !run_is_pinned(run, variable);
    }
    KgStatus status = any || stage.flag ? find_right_side(&stage) : KG_OK;
    reveal(run, minus);
    return status == STATUS_STOP ? KG_OK : status == KG_OK ? sink->take(sink) : status;
}

static KgStatus run_union(QueryRun *run, const Pattern *pattern, RowSink *sink)
{
    for (Pattern *branch = pattern->children; branch; branch = branch->next) {
        TRY(run_tick(run));
        run->solution = ++run->serial;
        TRY(run_pattern(run, branch, sink));
    }
    return KG_OK;
}

static KgStatus run_bind(QueryRun *run, Pattern *bind, RowSink *sink)
{
    Value value;
    KgId id;
    TRY(run_expression(run, bind->expression, &value));
    TRY(run_term_of_value(run, &value, &id));
    return run_merge(run, (VariableList){&bind->variable, 1}, &id, sink);
}

/* VALUES or a subquery. */
static KgStatus run_table_pattern(QueryRun *run, Pattern *pattern, RowSink *sink)
{
    SolutionTable *rows = pattern->state;
    if (rows)
        return solutions_join(rows, sink);
    TRY(solutions_new(run, pattern->select ? pattern->select->projection : pattern->variables,
                      &rows));
    pattern->state = rows;
    if (pattern->select)
        TRY(run_select(run, pattern->select, &rows->sink));
    for (size_t row = 0; row < pattern->row_count; row++)
        TRY(solutions_add_terms(rows, pattern->rows + row * pattern->variables.count));
    return solutions_join(rows, sink);
}

static KgStatus run_pattern(QueryRun *run, Pattern *pattern, RowSink *sink)
{
    bool passes;
    switch (pattern->kind) {
    case PATTERN_BASIC:
        return run_basic(run, pattern, sink);
    case PATTERN_PATH:
        return run_path(run, pattern, sink);
    case PATTERN_SEARCH_NODES:
    case PATTERN_SEARCH_TEXTS:
        return run_search(run, pattern, sink);
    case PATTERN_VALUES:
    case PATTERN_SELECT:
        return run_table_pattern(run, pattern, sink);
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

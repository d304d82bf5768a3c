/* GROUP BY and the aggregates, by hashing. */
#include "engines/sparql/run/run.h"

/* One aggregate of one group. All zeros is its start. */
typedef struct {
    uint64_t count;
    bool failed;
    union {
        Number sum;
        KgId chosen;
        KgText joined;
    };
} Accumulator;

typedef struct {
    RowSink sink;
    QueryRun *run;
    const Select *select;
    size_t aggregate_count;
    JoinTable groups;       /* their keys */
    JoinTable accumulators; /* by group, then by aggregate */
    JoinTable *seen;        /* by aggregate, for DISTINCT: a group, and what it has counted */
    KgId *key;
} Grouper;

static Accumulator *accumulator_of(const Grouper *grouper, size_t group, size_t aggregate)
{
    return (Accumulator *)join_table_row(&grouper->accumulators,
                                         group * grouper->aggregate_count + aggregate);
}

static KgStatus find_group(Grouper *grouper, size_t *group)
{
    VariableList keys = grouper->select->keys;
    *group = 0;
    if (keys.count == 0 && grouper->groups.count)
        return KG_OK;
    for (size_t i = 0; i < keys.count; i++)
        grouper->key[i] = grouper->run->row[keys.at[i]];
    TRY(join_table_add(&grouper->groups, grouper->key, group));
    static const KgId empty[sizeof(Accumulator) / sizeof(KgId)];
    while (grouper->accumulators.count < grouper->groups.count * grouper->aggregate_count)
        TRY(join_table_append(&grouper->accumulators, empty, 1));
    return KG_OK;
}

static KgStatus add_extreme(QueryRun *run, Order wanted, const Value *value,
                            Accumulator *accumulator)
{
    if (accumulator->count) {
        Value chosen;
        TRY(run_value(run, accumulator->chosen, &run->scratch, &chosen));
        if (value_order(value, &chosen) != wanted)
            return KG_OK;
    }
    return run_term_of_value(run, value, &accumulator->chosen);
}

static KgStatus add_text(QueryRun *run, KgSpan separator, Value *value, Accumulator *accumulator)
{
    accumulator->failed |= value->kind == VALUE_BLANK;
    TRY(value_print(value, false, &run->scratch));
    separator.length = accumulator->count ? separator.length : 0;
    TRY(budget_take(&run->budget, 2 * (separator.length + value->text.length)));
    TRY(text_append_span(&accumulator->joined, separator));
    return text_append_span(&accumulator->joined, value->text);
}

static KgStatus add_value(QueryRun *run, const Aggregate *aggregate, Value *value,
                          Accumulator *accumulator)
{
    switch (aggregate->kind) {
    case SUM:
    case AVERAGE:
        accumulator->failed |=
            value->kind != VALUE_NUMBER || !number_apply(&accumulator->sum, '+', value->number);
        return KG_OK;
    case MIN_OF:
    case MAX_OF:
        return add_extreme(run, aggregate->kind == MIN_OF ? ORDER_LESS : ORDER_GREATER, value,
                           accumulator);
    case SAMPLE:
        return accumulator->count ? KG_OK : run_term_of_value(run, value, &accumulator->chosen);
    case GROUP_CONCAT:
        return add_text(run, aggregate->separator, value, accumulator);
    default:
        return KG_OK;
    }
}

/* Whether DISTINCT has met `value` in the group before; or, for COUNT(*), this solution. */
static KgStatus is_repeat(Grouper *grouper, JoinTable *seen, size_t group, const Value *value,
                          bool *repeat)
{
    VariableList visible = grouper->select->visible;
    grouper->key[0] = group;
    if (value)
        TRY(run_term_of_value(grouper->run, value, &grouper->key[1]));
    for (size_t i = 0; !value && i < visible.count; i++)
        grouper->key[1 + i] = grouper->run->row[visible.at[i]];
    size_t before = seen->count;
    size_t number;
    TRY(join_table_add(seen, grouper->key, &number));
    *repeat = number < before;
    return KG_OK;
}

static KgStatus accumulate(Grouper *grouper, const Aggregate *aggregate, size_t group, size_t index)
{
    QueryRun *run = grouper->run;
    Expression *argument = aggregate->argument;
    Accumulator *accumulator = accumulator_of(grouper, group, index);
    Value value = value_of(VALUE_OTHER, SPAN(""));
    if (argument && argument->op == OP_TERM) {
        /* An unbound variable is left out, as SQL leaves out NULL. */
        TRY(run_term(run, argument->term, &value.term));
        if (value.term == UNBOUND)
            return KG_OK;
    }
    bool by_id = value.term != UNBOUND && (aggregate->kind == COUNT || aggregate->kind == SAMPLE);
    if (argument && !by_id)
        TRY(run_expression(run, argument, &value));
    bool skip = value.kind == VALUE_ERROR;
    accumulator->failed |= skip && aggregate->kind != COUNT && aggregate->kind != SAMPLE;
    if (!skip && aggregate->distinct)
        TRY(is_repeat(grouper, &grouper->seen[index], group, argument ? &value : NULL, &skip));
    if (skip)
        return KG_OK;
    TRY(add_value(run, aggregate, &value, accumulator));
    accumulator->count++;
    return KG_OK;
}

static KgStatus take_into_group(RowSink *sink)
{
    Grouper *grouper = (Grouper *)sink;
    size_t group;
    size_t index = 0;
    TRY(find_group(grouper, &group));
    for (const Aggregate *each = grouper->select->aggregates; each; each = each->next)
        TRY(accumulate(grouper, each, group, index++));
    return KG_OK;
}

static KgStatus result_of(QueryRun *run, AggregateKind kind, Accumulator *accumulator, KgId *id)
{
    Number count = number_integer((int64_t)accumulator->count);
    Value value = value_error();
    if (kind == AVERAGE && accumulator->count && !accumulator->failed)
        accumulator->failed = !number_apply(&accumulator->sum, '/', count);
    if (accumulator->failed)
        value.term = UNBOUND;
    else if (kind == COUNT || kind == SUM || kind == AVERAGE)
        value = value_number(kind == COUNT ? count : accumulator->sum);
    else if (kind == GROUP_CONCAT)
        value = value_of(VALUE_STRING, text_span(&accumulator->joined));
    else if (accumulator->count)
        value.term = accumulator->chosen;
    return run_term_of_value(run, &value, id);
}

static KgStatus group_and_emit(Grouper *grouper, RowSink *sink)
{
    QueryRun *run = grouper->run;
    const Select *select = grouper->select;
    size_t group;
    if (select->keys.count == 0)
        TRY(find_group(grouper, &group));
    TRY(run_sequence(run, select->where, &grouper->sink));
    for (group = 0; group < grouper->groups.count; group++) {
        size_t index = 0;
        for (size_t i = 0; i < select->keys.count; i++)
            run->row[select->keys.at[i]] = join_table_row(&grouper->groups, group)[i];
        for (const Aggregate *each = select->aggregates; each; each = each->next)
            TRY(result_of(run, each->kind, accumulator_of(grouper, group, index++),
                          &run->row[each->variable]));
        TRY(run_emit(run, sink));
    }
    return KG_OK;
}

static void grouper_free(Grouper *grouper)
{
    size_t index = 0;
    for (const Aggregate *each = grouper->select->aggregates; each; each = each->next, index++) {
        join_table_free(&grouper->seen[index]);
        for (size_t at = index; each->kind == GROUP_CONCAT && at < grouper->accumulators.count;
             at += grouper->aggregate_count) {
            KgText *joined = &accumulator_of(grouper, 0, at)->joined;
            budget_give(&grouper->run->budget, 2 * joined->length);
            kg_text_free(joined);
        }
    }
    join_table_free(&grouper->groups);
    join_table_free(&grouper->accumulators);
}

KgStatus run_groups(QueryRun *run, Select *select, RowSink *sink)
{
    Grouper grouper = {{take_into_group},
                       run,
                       select,
                       .groups = run_table(run, select->keys.count),
                       .accumulators = run_table(run, sizeof(Accumulator) / sizeof(KgId))};
    for (const Aggregate *each = select->aggregates; each; each = each->next)
        grouper.aggregate_count++;
    grouper.seen = run_allocate(run, grouper.aggregate_count * sizeof *grouper.seen, NULL);
    grouper.key =
        run_allocate(run, (2 + select->keys.count + select->visible.count) * sizeof(KgId), NULL);
    if (!grouper.seen || !grouper.key)
        return KG_NO_MEMORY;
    size_t index = 0;
    for (const Aggregate *each = select->aggregates; each; each = each->next)
        grouper.seen[index++] = run_table(run, 1 + (each->argument ? 1 : select->visible.count));
    KgStatus status = group_and_emit(&grouper, sink);
    grouper_free(&grouper);
    return status;
}

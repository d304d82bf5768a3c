/* COUNT, GROUP BY and DISTINCT over one triple pattern, answered from the store's own counts. */
#include "engines/sparql/run/run.h"

#define BATCH 64

/* The field of the triple that `variable` is, or 3. */
static unsigned field_of(const Triple *triple, uint32_t variable)
{
    unsigned field = 0;
    while (field < 3 && triple->at[field] != JOIN_VARIABLE(variable))
        field++;
    return field;
}

/* The select's one pattern, if it is a triple in which no variable repeats. */
static const Triple *only_triple(const Select *select)
{
    const Pattern *basic = select->where->children;
    if (select->where->next || !basic || basic->next || basic->kind != PATTERN_BASIC ||
        basic->expression || basic->triples->next)
        return NULL;
    size_t variables = 0;
    for (size_t i = 0; i < 3; i++)
        variables += join_is_variable(basic->triples->at[i]);
    return variables == basic->variables.count ? basic->triples : NULL;
}

/* The field whose values the aggregate counts, or 3. */
static unsigned counted_field(const Triple *triple, const Aggregate *aggregate)
{
    const Expression *argument = aggregate->argument;
    bool variable = argument && argument->op == OP_TERM && join_is_variable(argument->term);
    return variable ? field_of(triple, join_variable_of(argument->term)) : 3;
}

static VariableList keys_of(const Select *select)
{
    return select->grouped ? select->keys : select->projection;
}

bool run_can_count(const QueryRun *run, const Select *select)
{
    if (!select->grouped && (!select->distinct || select->after))
        return false;
    const Triple *triple = only_triple(select);
    VariableList keys = keys_of(select);
    if (!triple || run->added.count || run->removed.count || keys.count > 2 ||
        (keys.count == 2 && keys.at[0] == keys.at[1]) || (!select->grouped && keys.count == 0))
        return false;
    for (size_t i = 0; i < keys.count; i++)
        if (field_of(triple, keys.at[i]) == 3)
            return false;
    for (size_t i = 0; i < select->order.count && !select->grouped; i++)
        if (list_find(keys, select->order.at[i]) == keys.count)
            return false;
    for (const Aggregate *each = select->aggregates; each; each = each->next)
        if (each->kind != COUNT || (each->argument && counted_field(triple, each) == 3) ||
            (each->distinct && (keys.count || !each->argument)))
            return false;
    return true;
}

/* How to group by `count` fields. Fixed fields go first where there is room, as in the tables. */
typedef struct {
    KgOrder order;
    unsigned fields, skipped;
} Grouping;

static Grouping grouping_of(KgPattern pattern, const unsigned *fields, size_t count)
{
    KgField first = (KgField)fields[0];
    if (count == 2)
        return (Grouping){kg_order_of(first, (KgField)fields[1]), 2, 0};
    for (unsigned field = 0; field < 3; field++)
        if (pattern.at[field] != KG_ANY)
            return (Grouping){kg_order_of((KgField)field, first), 2, 1};
    return (Grouping){kg_order_of(first, (KgField)((first + 1) % 3)), 1, 0};
}

static KgStatus bind_count(QueryRun *run, const Aggregate *aggregate, uint64_t count)
{
    Value value = value_number(number_integer((int64_t)count));
    return run_term_of_value(run, &value, &run->row[aggregate->variable]);
}

static KgStatus emit_totals(QueryRun *run, const Select *select, const KgPattern *pattern,
                            RowSink *sink)
{
    for (const Aggregate *each = select->aggregates; each; each = each->next) {
        uint64_t count = 0;
        if (pattern && each->distinct) {
            unsigned field = counted_field(only_triple(select), each);
            Grouping by = grouping_of(*pattern, &field, 1);
            TRY(kg_groups_count(run->snapshot, *pattern, by.order, by.fields, &count));
        } else if (pattern) {
            TRY(kg_count(run->snapshot, *pattern, &count));
        }
        TRY(bind_count(run, each, count));
    }
    return run_emit(run, sink);
}

static KgStatus emit_groups(QueryRun *run, const Select *select, KgGroups *groups,
                            const unsigned *fields, unsigned skipped, RowSink *sink)
{
    VariableList keys = keys_of(select);
    KgGroup batch[BATCH];
    for (size_t count = BATCH; count == BATCH;) {
        TRY(kg_groups_next(groups, batch, BATCH, &count));
        for (const KgGroup *group = batch; group < batch + count; group++) {
            for (size_t i = 0; i < keys.count; i++) {
                KgId *cell = &run->row[keys.at[i]];
                *cell = group->key[skipped + i];
                if (fields[i > 0] == KG_RELATION)
                    TRY(join_term_of_relation(&run->relations, *cell, cell));
            }
            for (const Aggregate *each = select->aggregates; each; each = each->next)
                TRY(bind_count(run, each, group->edges));
            TRY(run_emit(run, sink));
        }
    }
    return KG_OK;
}

KgStatus run_counts(QueryRun *run, const Select *select, RowSink *sink)
{
    const Triple *triple = only_triple(select);
    KgPattern pattern;
    bool possible = true;
    for (size_t i = 0; i < 3; i++) {
        TRY(run_term(run, triple->at[i], &pattern.at[i]));
        if (i == KG_RELATION && pattern.relation != KG_ANY)
            TRY(join_relation_of_term(&run->relations, pattern.relation, &pattern.relation));
        possible &= pattern.at[i] == KG_ANY || pattern.at[i] < KG_ID_LIMIT;
    }
    VariableList keys = keys_of(select);
    if (keys.count == 0)
        return emit_totals(run, select, possible ? &pattern : NULL, sink);
    if (!possible)
        return KG_OK;
    unsigned fields[] = {field_of(triple, keys.at[0]), field_of(triple, keys.at[keys.count - 1])};
    Grouping by = grouping_of(pattern, fields, keys.count);
    KgGroups *groups;
    TRY(kg_groups_open(run->snapshot, pattern, by.order, by.fields, &groups));
    KgStatus status = emit_groups(run, select, groups, fields, by.skipped, sink);
    kg_groups_close(groups);
    return status;
}

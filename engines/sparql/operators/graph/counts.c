/* COUNT, GROUP BY and DISTINCT over one triple pattern, answered from the store's own counts. */
#include "engines/sparql/operators/graph/counts.h"

#define READ_GROUPS 64

/* The first field of the triple that is `term`, if that is a variable; or 3. */
static unsigned field_of(const TriplePattern *triple, Term term)
{
    unsigned field = join_is_variable(term) ? 0 : 3;
    while (field < 3 && triple->terms[field] != term)
        field++;
    return field;
}

/* The field whose values the aggregate counts, or 3. */
static unsigned counted_field(const TriplePattern *triple, const Aggregate *aggregate)
{
    const Expression *argument = aggregate->argument;
    return argument && argument->op == OP_TERM ? field_of(triple, argument->term) : 3;
}

bool counts_can_answer(const Select *select, const TriplePattern *triple)
{
    VariableList keys = counts_keys(select);
    if (!select->grouped && (!select->distinct || select->after || keys.count == 0))
        return false;
    if (triple->scope.variable != NO_VARIABLE || keys.count > 2 ||
        (keys.count == 2 && keys.at[0] == keys.at[1]))
        return false;
    for (unsigned field = 0; field < 3; field++)
        if (field_of(triple, triple->terms[field]) < field)
            return false;
    for (size_t i = 0; i < keys.count; i++)
        if (field_of(triple, JOIN_VARIABLE(keys.at[i])) == 3)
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

static KgStatus put_count(StepState *state, size_t made, uint64_t count)
{
    Value value = value_number(number_integer((int64_t)count));
    return cell_of_value(state->worker->reader, &value, &output_column(state, made)[state->count]);
}

static KgStatus add_totals(StepState *state)
{
    const TriplePattern *triple = state->step->count.triple;
    size_t made = 0;
    for (const Aggregate *each = state->step->count.select->aggregates; each; each = each->next) {
        uint64_t count = triple->edges;
        if (count && each->distinct) {
            unsigned field = counted_field(triple, each);
            Grouping by = grouping_of(triple->pattern, &field, 1);
            TRY(kg_groups_count(triple->scope.snapshot, triple->pattern, by.order, by.fields,
                                &count));
        }
        TRY(put_count(state, made++, count));
    }
    return output_add(state, 0);
}

static KgStatus add_groups(StepState *state, KgGroups *groups, const unsigned *fields,
                           unsigned skipped)
{
    size_t keys = counts_keys(state->step->count.select).count;
    KgGroup batch[READ_GROUPS];
    for (size_t count = READ_GROUPS; count == READ_GROUPS;) {
        TRY(kg_groups_next(groups, batch, READ_GROUPS, &count));
        for (const KgGroup *group = batch; group < batch + count; group++) {
            for (size_t i = 0; i < keys; i++) {
                Cell *cell = &output_column(state, i)[state->count];
                *cell = group->key[skipped + i];
                if (fields[i > 0] == KG_RELATION)
                    TRY(join_term_of_relation(&state->worker->relations, *cell, cell));
            }
            for (size_t i = keys; i < state->step->made; i++)
                TRY(put_count(state, i, group->edges));
            TRY(output_add(state, 0));
        }
    }
    return KG_OK;
}

/* It only ever starts a chain. */
static KgStatus take(StepState *state, const Batch *batch)
{
    (void)batch;
    const TriplePattern *triple = state->step->count.triple;
    VariableList keys = counts_keys(state->step->count.select);
    TRY(output_reserve(state, 1));
    if (keys.count == 0) {
        TRY(add_totals(state));
    } else if (triple->edges) {
        unsigned fields[] = {field_of(triple, JOIN_VARIABLE(keys.at[0])),
                             field_of(triple, JOIN_VARIABLE(keys.at[keys.count - 1]))};
        Grouping by = grouping_of(triple->pattern, fields, keys.count);
        KgGroups *groups;
        TRY(kg_groups_open(triple->scope.snapshot, triple->pattern, by.order, by.fields, &groups));
        KgStatus status = add_groups(state, groups, fields, by.skipped);
        kg_groups_close(groups);
        TRY(status);
    }
    return output_flush(state);
}

const StepType count_type = {sizeof(StepState), .take = take};

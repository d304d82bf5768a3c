/* COUNT, GROUP BY and DISTINCT over one triple pattern, answered from the store's own counts. */
#include "engines/sparql/operators/graph/counts.h"

#include "engines/sparql/operators/graph/scope.h"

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

/* Under GRAPH ?g, the store knows only how many edges each graph has in all. */
static bool counts_graphs(const TriplePattern *triple, VariableList keys)
{
    Term graph = JOIN_VARIABLE(triple->scope.variable);
    for (size_t field = 0; field < 3; field++)
        if (!join_is_variable(triple->terms[field]) || triple->terms[field] == graph)
            return false;
    return keys.count == 1 && keys.at[0] == triple->scope.variable;
}

bool counts_can_answer(const Select *select, const TriplePattern *triple)
{
    VariableList keys = counts_keys(select);
    if (!select->grouped && (!select->distinct || select->after || keys.count == 0))
        return false;
    bool by_graph = triple->scope.variable != NO_VARIABLE;
    if ((by_graph && !counts_graphs(triple, keys)) || keys.count > 2 ||
        (keys.count == 2 && keys.at[0] == keys.at[1]))
        return false;
    for (unsigned field = 0; field < 3; field++)
        if (field_of(triple, triple->terms[field]) < field)
            return false;
    for (size_t i = 0; i < keys.count && !by_graph; i++)
        if (field_of(triple, JOIN_VARIABLE(keys.at[i])) == 3)
            return false;
    for (size_t i = 0; i < select->order.count && !select->grouped; i++)
        if (list_find(keys, select->order.at[i]) == keys.count)
            return false;
    for (const Aggregate *each = select->aggregates; each; each = each->next)
        if (each->kind != COUNT || (each->argument && counted_field(triple, each) == 3) ||
            (each->distinct && (by_graph || !each->argument)))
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

/* The values of a free field among the `edges` that match `pattern`; 1 for a fixed field. */
static KgStatus count_values(KgSnapshot *snapshot, KgPattern pattern, uint64_t edges,
                             unsigned field, uint64_t *count)
{
    unsigned fixed = 0;
    for (size_t i = 0; i < 3; i++)
        fixed += pattern.at[i] != KG_ANY;
    *count = pattern.at[field] != KG_ANY ? LESSER(edges, 1) : edges;
    if (*count <= 1 || fixed == 2)
        return KG_OK;
    Grouping by = grouping_of(pattern, &field, 1);
    return kg_groups_count(snapshot, pattern, by.order, by.fields, count);
}

/* Adds a row for a group whose keys are in place: the `edges` that match `pattern`. */
static KgStatus add_counts(StepState *state, KgPattern pattern, uint64_t edges)
{
    const TriplePattern *triple = state->step->count.triple;
    const Select *select = state->step->count.select;
    size_t made = counts_keys(select).count;
    for (const Aggregate *each = select->aggregates; each; each = each->next) {
        uint64_t count = edges;
        if (each->distinct)
            TRY(count_values(triple->scope.snapshot, pattern, edges, counted_field(triple, each),
                             &count));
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
            KgPattern pattern = state->step->count.triple->pattern;
            for (size_t i = 0; i < keys; i++) {
                Cell *cell = &output_column(state, i)[state->count];
                *cell = pattern.at[fields[i > 0]] = group->key[skipped + i];
                if (fields[i > 0] == KG_RELATION)
                    TRY(join_term_of_relation(&state->worker->relations, *cell, cell));
            }
            TRY(add_counts(state, pattern, group->edges));
        }
    }
    return KG_OK;
}

static KgStatus add_graph_sizes(StepState *state, const TriplePattern *triple)
{
    KgGraph graphs[READ_GROUPS];
    KgId next = 0;
    for (size_t count = READ_GROUPS; count == READ_GROUPS;) {
        TRY(kg_graphs(triple->scope.snapshot, &next, graphs, READ_GROUPS, &count));
        for (size_t i = 0; i < count; i++) {
            Cell name = scope_name_of(&triple->scope, graphs[i].id);
            output_column(state, 0)[state->count] = name;
            if (name != CELL_UNBOUND)
                TRY(add_counts(state, triple->pattern, graphs[i].edges));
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
        TRY(add_counts(state, triple->pattern, triple->edges));
    } else if (triple->scope.variable != NO_VARIABLE) {
        TRY(add_graph_sizes(state, triple));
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

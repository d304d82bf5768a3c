/* The files of a view whose relation R ends in + or *: an edge S R D wherever a chain of R leads
 * from S to D. One end is the outer loop, and a breadth-first search from each of its nodes gives
 * the other, so the lines come sorted with only one search's nodes in memory. */
#include "fs/tree/entries.h"

#include "fs/tree/content/content.h"
#include "fs/tree/content/lines.h"
#include "store/base/budget.h"
#include "store/base/hash.h"
#include "store/base/memory.h"
#include "store/base/sort/compare.h"

#include <stdlib.h>

#define LEAST_SLOTS 64
#define FLUSH_BYTES (64 * KIB)

/* A set of IDs that also lists them in the order in which they came. */
typedef struct {
    KgId *ids;
    size_t count, capacity;
    KgId *slots; /* an ID plus 1, or 0 */
    size_t slot_count;
} NodeSet;

typedef struct {
    const Entry *entry;
    KgField near, far; /* searches run from one to the other */
    NodeSet starts, reached;
    KgEdges *edges;
    KgPrinter *printer; /* NULL when only counting */
    KgGroup group;      /* the one being counted */
    uint64_t lines;
    KgText text;
    KgBudget budget;
    const KgSink *out;
    const KgWatch *watch;
    KgError *error;
} Closure;

/* ---- Sets of nodes ---- */

static KgId *slot_of(const NodeSet *set, KgId id)
{
    size_t at = hash_number(id) & (set->slot_count - 1);
    while (set->slots[at] && set->slots[at] != id + 1)
        at = (at + 1) & (set->slot_count - 1);
    return &set->slots[at];
}

static KgStatus set_grow(Closure *closure, NodeSet *set)
{
    size_t slot_count = GREATER(LEAST_SLOTS, 2 * set->slot_count);
    if (budget_take(&closure->budget, 2 * (slot_count - set->slot_count) * sizeof(KgId)) != KG_OK)
        return budget_explain(&closure->budget, "following this path", closure->error);
    TRY(ARRAY_RESERVE(set->ids, set->capacity, slot_count / 2));
    KgId *slots = calloc(slot_count, sizeof *slots);
    if (!slots)
        return KG_NO_MEMORY;
    free(set->slots);
    set->slots = slots;
    set->slot_count = slot_count;
    for (size_t i = 0; i < set->count; i++)
        *slot_of(set, set->ids[i]) = set->ids[i] + 1;
    return KG_OK;
}

static KgStatus set_add(Closure *closure, NodeSet *set, KgId id)
{
    if (2 * set->count >= set->slot_count)
        TRY(set_grow(closure, set));
    KgId *slot = slot_of(set, id);
    if (!*slot)
        set->ids[set->count++] = id;
    *slot = id + 1;
    return KG_OK;
}

/* Leaves the slots empty and the list sorted. Undoing the additions, the last first, costs only
 * what the set holds, however large an earlier one made the table. */
static void set_finish(NodeSet *set)
{
    for (size_t i = set->count; i-- > 0;)
        *slot_of(set, set->ids[i]) = 0;
    if (set->count)
        qsort(set->ids, set->count, sizeof *set->ids, compare_uint64);
}

/* ---- Searching ---- */

/* Adds the `field` of each edge that has `node` at `near`; KG_ANY is all the relation's edges. */
static KgStatus add_ends(Closure *closure, NodeSet *set, KgId node, KgField field)
{
    KgPattern pattern = kg_edge(KG_ANY, closure->entry->pattern.relation, KG_ANY);
    KgEdge batch[LINES_BATCH];
    pattern.at[closure->near] = node;
    KgOrder order =
        node == KG_ANY ? kg_order_of(KG_RELATION, field) : kg_order_of(closure->near, KG_RELATION);
    TRY(closure->edges ? kg_edges_reset(closure->edges, pattern, order)
                       : kg_edges_open(closure->entry->snapshot, pattern, order, &closure->edges));
    for (size_t count = LINES_BATCH; count == LINES_BATCH;) {
        TRY(watch_poll(closure->watch));
        TRY(kg_edges_next(closure->edges, batch, LINES_BATCH, &count));
        for (size_t i = 0; i < count; i++)
            TRY(set_add(closure, set, batch[i].at[field]));
    }
    return KG_OK;
}

static KgStatus reach(Closure *closure, KgId start)
{
    NodeSet *reached = &closure->reached;
    bool literal;
    reached->count = 0;
    TRY(add_ends(closure, reached, start, closure->far));
    for (size_t i = 0; i < reached->count; i++)
        TRY(add_ends(closure, reached, reached->ids[i], closure->far));
    TRY(kg_is_literal(closure->entry->snapshot, start, &literal));
    if (closure->entry->repeat == REPEAT_ANY && !literal) /* which can be no source */
        TRY(set_add(closure, reached, start));
    set_finish(reached);
    return KG_OK;
}

/* ---- Lines ---- */

static KgStatus flush(Closure *closure, size_t least)
{
    if (closure->text.length < least)
        return KG_OK;
    TRY(sink_write(closure->out, closure->text.data, closure->text.length, closure->error));
    text_truncate(&closure->text, 0);
    return KG_OK;
}

static KgStatus end_group(Closure *closure)
{
    if (closure->group.edges && closure->printer)
        TRY(lines_print_group(closure->entry, closure->printer, &closure->group, &closure->text));
    closure->lines += closure->group.edges > 0;
    return KG_OK;
}

static KgStatus add_edge(Closure *closure, KgEdge edge)
{
    const Entry *entry = closure->entry;
    KgGroup *group = &closure->group, next = {{0}, 0};
    if (!entry->fields) {
        closure->lines++;
        return closure->printer ? kg_print_edges(closure->printer, &edge, 1, &closure->text)
                                : KG_OK;
    }
    for (unsigned k = 0; k < entry->fields; k++)
        next.key[k] = edge.at[kg_order_field(entry->order, k)];
    if (next.key[0] != group->key[0] || next.key[1] != group->key[1]) {
        TRY(end_group(closure));
        *group = next;
    }
    group->edges++;
    return KG_OK;
}

static KgStatus add_edges_of(Closure *closure, KgId start)
{
    KgEdge edge = closure->entry->pattern;
    KgId goal = edge.at[closure->far];
    if (goal != KG_ANY && goal == edge.at[closure->near]) /* the same variable */
        goal = start;
    edge.at[closure->near] = start;
    TRY(reach(closure, start));
    for (size_t i = 0; i < closure->reached.count; i++) {
        edge.at[closure->far] = closure->reached.ids[i];
        if (goal >= KG_ID_LIMIT || goal == edge.at[closure->far])
            TRY(add_edge(closure, edge));
        TRY(flush(closure, FLUSH_BYTES));
    }
    return KG_OK;
}

static KgStatus write_closure(Closure *closure)
{
    const Entry *entry = closure->entry;
    KgPattern pattern = entry->pattern;
    KgField first = kg_order_field(entry->order, kg_order_field(entry->order, 0) == KG_RELATION);
    closure->near = pattern.source < KG_ID_LIMIT        ? KG_SOURCE
                    : pattern.destination < KG_ID_LIMIT ? KG_DESTINATION
                                                        : first;
    closure->far = closure->near == KG_SOURCE ? KG_DESTINATION : KG_SOURCE;
    if (pattern.at[closure->near] < KG_ID_LIMIT) {
        TRY(set_add(closure, &closure->starts, pattern.at[closure->near]));
    } else {
        TRY(add_ends(closure, &closure->starts, KG_ANY, closure->near));
        if (entry->repeat == REPEAT_ANY)
            TRY(add_ends(closure, &closure->starts, KG_ANY, closure->far));
    }
    set_finish(&closure->starts);
    for (size_t i = 0; i < closure->starts.count; i++)
        TRY(add_edges_of(closure, closure->starts.ids[i]));
    TRY(end_group(closure));
    if (!closure->printer)
        return sink_write(closure->out, &closure->lines, sizeof closure->lines, closure->error);
    return flush(closure, 1);
}

static KgStatus run(const Entry *entry, bool counting, const KgSink *out, const KgWatch *watch,
                    KgError *error)
{
    Closure closure = {.entry = entry, .out = out, .watch = watch, .error = error};
    budget_init(&closure.budget, entry->budget, 0, 0);
    KgStatus status =
        counting ? KG_OK : kg_printer_new(entry->snapshot, entry->form, &closure.printer);
    if (status == KG_OK)
        status = write_closure(&closure);
    kg_printer_free(closure.printer);
    kg_edges_close(closure.edges);
    kg_text_free(&closure.text);
    free(closure.starts.ids);
    free(closure.starts.slots);
    free(closure.reached.ids);
    free(closure.reached.slots);
    budget_close(&closure.budget);
    return status;
}

static KgStatus compute_lines(const Entry *entry, const KgSink *out, const KgWatch *watch,
                              KgError *error)
{
    return run(entry, false, out, watch, error);
}

static KgStatus open_lines(const Entry *entry, const KgWatch *watch, Content **out, KgError *error)
{
    return content_of_result(entry, compute_lines, watch, out, error);
}

static KgStatus compute_count(const Entry *entry, const KgSink *out, const KgWatch *watch,
                              KgError *error)
{
    return run(entry, true, out, watch, error);
}

static KgStatus count_lines(const Entry *entry, const KgWatch *watch, uint64_t *lines,
                            KgError *error)
{
    Content *content;
    size_t length = sizeof *lines;
    TRY(content_of_result(entry, compute_count, watch, &content, error));
    KgStatus status = content->read(content, 0, (char *)lines, &length);
    content_close(content);
    return status;
}

const EntryOps closure_ops[3] = {
    {.open = open_lines, .count = count_lines, .columns = EDGE_COLUMNS, .takes_form = true},
    {.open = open_lines, .count = count_lines, .columns = "n-", .takes_form = true},
    {.open = open_lines, .count = count_lines, .columns = "nn-", .takes_form = true},
};

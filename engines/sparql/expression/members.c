/* The constants of IN, as a hash set by value and another by cell. */
#include "engines/sparql/expression/node.h"

#define MOST_COMPARED 4 /* numbers or times; comparing so few is quicker than hashing */

struct Members {
    size_t mask;
    const Constant **by_value; /* NULL where empty */
    Cell *cells;               /* of those that equal only themselves; CELL_UNBOUND where empty */

    /* One of each kind. A value that equals none of them is an error beside all of a kind or none.
     */
    const Constant *examples[VALUE_OTHER + 1];
};

static bool equals_only_itself(const Value *value)
{
    return value->kind == VALUE_BLANK || value->kind == VALUE_IRI || value_is_text(value);
}

/* Promotion to a float rounds, so a float equals numbers of other hashes. */
static bool is_float(const Value *value)
{
    return value->kind == VALUE_NUMBER && value->number.type == NUMBER_FLOAT;
}

static bool can_join(const Node *node)
{
    return node->constant && node->constant->cell != CELL_UNBOUND &&
           !is_float(&node->constant->value);
}

static void add_member(Members *members, const Constant *constant)
{
    size_t at = value_equality_hash(&constant->value, false);
    for (; members->by_value[at & members->mask]; at++)
        if (members->by_value[at & members->mask]->cell == constant->cell)
            return;
    members->by_value[at & members->mask] = members->examples[constant->value.kind] = constant;
    if (!equals_only_itself(&constant->value))
        return;
    for (at = hash_number(constant->cell); members->cells[at & members->mask] != CELL_UNBOUND;)
        at++;
    members->cells[at & members->mask] = constant->cell;
}

KgStatus members_gather(Formula *formula, Node *node)
{
    size_t count = 0, by_value = 0, slots = 8;
    for (const Node *each = node->arguments->next; each; each = each->next) {
        count += can_join(each);
        by_value += can_join(each) && !equals_only_itself(&each->constant->value);
    }
    if (count == by_value && count <= MOST_COMPARED)
        return KG_OK;
    while (slots < 4 * count)
        slots *= 2;
    Members *members = arena_alloc(&formula->arena, sizeof *members);
    if (!members || !(members->by_value = arena_alloc(&formula->arena, slots * sizeof(void *))) ||
        !(members->cells = arena_alloc(&formula->arena, slots * sizeof(Cell))))
        return KG_NO_MEMORY;
    members->mask = slots - 1;
    for (size_t i = 0; i < slots; i++)
        members->cells[i] = CELL_UNBOUND;
    for (Node **link = &node->arguments->next; *link;) {
        if (can_join(*link)) {
            add_member(members, (*link)->constant);
            *link = (*link)->next;
        } else {
            link = &(*link)->next;
        }
    }
    node->members = members;
    return KG_OK;
}

static Truth either(Truth so_far, const Value *value, const Constant *member, bool strict)
{
    Truth truth =
        member && so_far != TRUTH_TRUE ? value_equal(value, &member->value, strict) : TRUTH_FALSE;
    return truth == TRUTH_FALSE ? so_far : truth;
}

Truth members_test(const Members *members, const Value *value, bool strict)
{
    Truth result = TRUTH_FALSE;
    /* Under `strict`, whether two dates compare depends on more than their kind. */
    if (is_float(value) || (strict && value->kind == VALUE_DATE)) {
        for (size_t at = 0; at <= members->mask; at++)
            result = either(result, value, members->by_value[at], strict);
        return result;
    }
    for (size_t at = value_equality_hash(value, false); members->by_value[at & members->mask]; at++)
        result = either(result, value, members->by_value[at & members->mask], strict);
    for (size_t kind = 0; kind < COUNT_OF(members->examples); kind++)
        result = either(result, value, members->examples[kind], strict);
    return result;
}

bool members_need_values(const Members *members)
{
    for (size_t kind = VALUE_NUMBER; kind < COUNT_OF(members->examples); kind++)
        if (members->examples[kind] && kind != VALUE_TAGGED)
            return true;
    return false;
}

static bool has_cell(const Members *members, Cell cell)
{
    size_t at = hash_number(cell);
    while (members->cells[at & members->mask] != cell &&
           members->cells[at & members->mask] != CELL_UNBOUND)
        at++;
    return members->cells[at & members->mask] == cell;
}

KgStatus members_test_cells(Evaluator *evaluator, const Members *members, Cell *terms,
                            const Cell *values, size_t count, Cell *out)
{
    bool has_unknown = members->examples[VALUE_OTHER];
    for (size_t i = 0; i < count; i++) {
        if (cell_is_entry(terms[i]))
            TRY(cells_identify(evaluator->reader, &terms[i], 1));
        if (terms[i] == CELL_UNBOUND) {
            out[i] = CELL_UNBOUND;
        } else if (has_cell(members, terms[i])) {
            out[i] = CELL_TRUE;
        } else if (!values || (cell_tag(values[i]) == TAG_PLAIN && !has_unknown)) {
            out[i] = CELL_FALSE;
        } else {
            Value value;
            evaluator->scratch = reader_scratch(evaluator->reader);
            TRY(kernel_value(evaluator, values[i], &value));
            out[i] =
                cell_of_truth(members_test(members, &value, evaluator->formula->context->strict));
        }
    }
    return KG_OK;
}

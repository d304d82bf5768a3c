/* Rewrites of the logical plan. None changes its solutions, and each widens the choice of joins. */
#include "engines/sparql/plan/logical.h"

#include "store/base/sort/compare.h"

#include <stdlib.h>

/* ---- Merging groups ---- */

/* A group of joined nodes, whose filters need only what it is sure to bind. */
static bool is_simple_group(const Node *group)
{
    if (group->kind != NODE_GROUP || !set_is_empty(*group->hides))
        return false;
    for (const Node *node = group->block.nodes; node; node = node->next)
        if (!node_is_joined(node))
            return false;
    for (const Filter *filter = group->block.filters; filter; filter = filter->next)
        if (filter->condition->calculation.varies)
            return false;
    return true;
}

static void merge_groups(Block *block)
{
    Filter **filters = &block->filters;
    for (Node **link = &block->nodes; *link;) {
        Node *group = *link;
        if (!is_simple_group(group)) {
            link = &group->next;
            continue;
        }
        for (*link = group->block.nodes; *link;)
            link = &(*link)->next;
        *link = group->next;
        while (*filters)
            filters = &(*filters)->next;
        *filters = group->block.filters;
    }
}

/* Whether another node of the run that starts at `first` binds the graph as `graphs` would. */
static bool has_stand_in(const Node *first, const Node *graphs)
{
    for (const Node *node = first; node && node_is_joined(node); node = node->next)
        if (node != graphs && node->kind <= NODE_GRAPHS &&
            node->scope.variable == graphs->scope.variable)
            return true;
    return false;
}

static void drop_needless_graphs(Block *block)
{
    Node **run = &block->nodes;
    for (Node **link = run; *link;) {
        Node *node = *link;
        if (node->kind == NODE_GRAPHS && has_stand_in(*run, node)) {
            *link = node->next;
            continue;
        }
        link = &node->next;
        run = node_is_joined(node) ? run : link;
    }
}

/* ---- Moving joins ahead ---- */

/* In `A OPTIONAL {B} C`, C may go before the OPTIONAL if A is sure to bind all that B and C have in
 * common. The same holds for MINUS and BIND. It moves only if it has something in common with A. */
static bool may_pass(const Node *node, const Node *barrier, const VariableSet *before)
{
    VariableSet common = set_common(node->possible, &barrier->mentioned);
    return node->kind != NODE_SEARCH && !node->searches && set_within(&common, before) &&
           set_meets(&node->possible, before) &&
           !(barrier->kind == NODE_BIND && barrier->condition->calculation.varies);
}

typedef struct {
    Node **link; /* that points at it */
    VariableSet before;
} Barrier;

static void pass_barrier(Barrier *place)
{
    Node *barrier = *place->link;
    for (Node **link = &barrier->next; *link && node_is_joined(*link);) {
        Node *node = *link;
        if (!may_pass(node, barrier, &place->before)) {
            link = &node->next;
            continue;
        }
        *link = node->next;
        node->next = barrier;
        *place->link = node;
        place->link = &node->next;
        set_add_all(&place->before, &node->certain);
        link = &barrier->next;
    }
}

/* The last barrier goes first, so that a node can pass several. */
static KgStatus move_joins_ahead(Planner *planner, Block *block)
{
    size_t count = 0, followed = 0;
    for (const Node *node = block->nodes; node; node = node->next) {
        count += !node_is_joined(node);
        followed = node_is_joined(node) ? count : followed;
    }
    if (followed == 0)
        return KG_OK;
    Barrier *barriers;
    TRY(PLAN_NEW(&planner->plan->arena, barriers, followed));
    VariableSet before = {0};
    count = 0;
    for (Node **link = &block->nodes; *link && count < followed; link = &(*link)->next) {
        if (!node_is_joined(*link))
            barriers[count++] = (Barrier){link, before};
        set_add_all(&before, &(*link)->certain);
    }
    while (count > 0)
        pass_barrier(&barriers[--count]);
    return KG_OK;
}

KgStatus rewrite_block(Planner *planner, Block *block)
{
    merge_groups(block);
    TRY(move_joins_ahead(planner, block));
    drop_needless_graphs(block);
    return KG_OK;
}

/* ---- Filters that list terms ---- */

typedef struct {
    const SyntaxTree *tree;
    Term variable; /* UNBOUND until one is met */
    Term *terms;   /* NULL while they are only counted */
    size_t count;
} TermList;

/* An IRI or a string equals only itself. A number or a time may equal other terms. */
static bool equals_only_itself(const SyntaxTree *tree, Term term)
{
    KgSpan label = tree->labels.keys[term];
    return label.data[0] == '<' || label.data[label.length - 1] != '>';
}

/* Whether the expression says just that one variable is one of some terms. */
static bool lists_terms(const Expression *expression, TermList *list)
{
    Operator op = expression->op;
    const Expression *variable = expression->arguments;
    if (op == OP_OR) {
        for (const Expression *each = expression->arguments; each; each = each->next)
            if (!lists_terms(each, list))
                return false;
        return true;
    }
    if (op != OP_EQUAL && op != OP_SAME_TERM && op != OP_IN)
        return false;
    if (op != OP_IN && !join_is_variable(variable->term))
        variable = variable->next;
    if (variable->op != OP_TERM || !join_is_variable(variable->term) ||
        (list->variable != UNBOUND && list->variable != variable->term))
        return false;
    list->variable = variable->term;
    for (const Expression *each = expression->arguments; each; each = each->next) {
        if (each == variable)
            continue;
        if (each->op != OP_TERM || join_is_variable(each->term) ||
            (op != OP_SAME_TERM && !equals_only_itself(list->tree, each->term)))
            return false;
        if (list->terms)
            list->terms[list->count] = each->term;
        list->count++;
    }
    return true;
}

/* The first triple or path that binds all of `variables`, or NULL. */
static Node *find_binder(const Block *block, const VariableSet *variables)
{
    Node *node = block->nodes;
    while (node && (node->kind > NODE_PATH || !set_within(variables, &node->certain)))
        node = node->next;
    return node;
}

/* FILTER (?x IN (<a>, <b>)) becomes VALUES ?x { <a> <b> }, beside a triple that binds ?x. */
static KgStatus join_listed_terms(Planner *planner, Block *block, const Condition *condition,
                                  bool *done)
{
    const Expression *expression = condition->calculation.expression;
    TermList list = {planner->execution->tree, UNBOUND, NULL, 0};
    Node *binder, *values;
    if (!lists_terms(expression, &list) || !(binder = find_binder(block, &condition->mentioned)))
        return KG_OK;
    TRY(PLAN_NEW(&planner->plan->arena, list.terms, list.count));
    list.count = 0;
    *done = lists_terms(expression, &list);
    qsort(list.terms, list.count, sizeof *list.terms, compare_uint64);
    TRY(logical_node(planner, NODE_VALUES, &binder->scope, &values));
    for (size_t i = 0; i < list.count; i++)
        if (i == 0 || list.terms[i] != list.terms[i - 1])
            list.terms[values->values.count++] = list.terms[i];
    values->values.rows = list.terms;
    values->certain = values->possible = values->mentioned = condition->mentioned;
    values->next = binder->next;
    binder->next = values;
    return set_list(&values->certain, &planner->plan->arena, &values->values.variables);
}

/* ---- Moving filters inward ---- */

static KgStatus give_filter(Planner *planner, Block *block, Condition *condition)
{
    Filter *filter;
    TRY(PLAN_NEW(&planner->plan->arena, filter, 1));
    *filter = (Filter){condition, block->filters};
    block->filters = filter;
    return KG_OK;
}

static bool takes_filters(const Node *node)
{
    if (node->kind != NODE_SELECT)
        return node->kind == NODE_GROUP || node->kind == NODE_UNION;
    const Select *select = node->select->select;
    return select->offset == 0 && select->limit == UINT64_MAX;
}

static KgStatus move_inward(Planner *planner, Block *block, Condition *condition, bool *done)
{
    Node *node = block->nodes;
    while (node && !(takes_filters(node) && set_within(&condition->mentioned, &node->certain)))
        node = node->next;
    if (!node || find_binder(block, &condition->mentioned))
        return KG_OK;
    *done = true;
    if (node->kind != NODE_UNION)
        return give_filter(planner, node->kind == NODE_GROUP ? &node->block : &node->select->where,
                           condition);
    for (Node *branch = node->block.nodes; branch; branch = branch->next)
        TRY(give_filter(planner, &branch->block, condition));
    return KG_OK;
}

static KgStatus rewrite_within(Planner *planner, Block *block);

static KgStatus rewrite_condition(Planner *planner, const Condition *condition)
{
    for (Exists *exists = condition ? condition->exists : NULL; exists; exists = exists->next)
        TRY(rewrite_within(planner, &exists->block));
    return KG_OK;
}

static KgStatus rewrite_within(Planner *planner, Block *block)
{
    for (Filter **link = &block->filters; *link;) {
        Condition *condition = (*link)->condition;
        bool done = false;
        TRY(rewrite_condition(planner, condition));
        if (condition_is_pure(condition) && !set_is_empty(condition->mentioned)) {
            TRY(join_listed_terms(planner, block, condition, &done));
            if (!done)
                TRY(move_inward(planner, block, condition, &done));
        }
        if (done)
            *link = (*link)->next;
        else
            link = &(*link)->next;
    }
    for (Node *node = block->nodes; node; node = node->next) {
        if (node->kind == NODE_SELECT)
            TRY(rewrite_filters(planner, node->select));
        if (node->kind >= NODE_BIND)
            TRY(rewrite_condition(planner, node->condition));
        TRY(rewrite_within(planner, &node->block));
    }
    return KG_OK;
}

KgStatus rewrite_filters(Planner *planner, SelectNode *select)
{
    size_t count = 0;
    for (const Aggregate *each = select->select->aggregates; each; each = each->next)
        TRY(rewrite_condition(planner, select->arguments[count++]));
    TRY(rewrite_within(planner, &select->where));
    return rewrite_within(planner, &select->after);
}

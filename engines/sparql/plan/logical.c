/* Building the logical plan from the syntax tree. */
#include "engines/sparql/plan/logical.h"

#include "engines/sparql/syntax/algebra.h"

static KgStatus build_block(Planner *planner, const Pattern *first, const Scope *scope,
                            Block *block);
static KgStatus build_node(Planner *planner, const Pattern *pattern, const Scope *scope,
                           Node **out);

KgStatus logical_node(Planner *planner, NodeKind kind, const Scope *scope, Node **out)
{
    TRY(PLAN_NEW(&planner->plan->arena, *out, 1));
    (*out)->kind = kind;
    (*out)->scope = *scope;
    return KG_OK;
}

/* ---- Scopes of variables ---- */

static void note_binding(Planner *planner, Node *node, uint32_t variable, bool certain)
{
    set_add(set_has(&planner->bound, variable) ? &planner->rejoined : &planner->bound, variable);
    set_add(&node->possible, variable);
    set_add(&node->mentioned, variable);
    if (certain)
        set_add(&node->certain, variable);
}

static void note_term(Planner *planner, Node *node, Term term)
{
    if (join_is_variable(term))
        note_binding(planner, node, join_variable_of(term), true);
}

static void note_graph(Planner *planner, Node *node)
{
    if (node->scope.variable != NO_VARIABLE)
        note_binding(planner, node, node->scope.variable, true);
}

/* Gives `node` the sets of a sequence. */
static void gather_sets(const Block *block, Node *node)
{
    for (const Node *each = block->nodes; each; each = each->next) {
        set_add_all(&node->certain, &each->certain);
        set_add_all(&node->possible, &each->possible);
        set_add_all(&node->mentioned, &each->mentioned);
        set_add_all(&node->hidden, &each->hidden);
        node->searches |= each->searches;
    }
    for (const Filter *filter = block->filters; filter; filter = filter->next)
        set_add_all(&node->mentioned, &filter->condition->mentioned);
}

/* The variables that an OPTIONAL, MINUS, BIND or FILTER of the group might see unbound. */
static void find_hidden(Node *group)
{
    VariableSet before = {0};
    for (const Node *node = group->block.nodes; node; node = node->next) {
        if (!node_is_joined(node)) {
            VariableSet unsure = set_without(node->mentioned, &before);
            set_add_all(group->hides, &unsure);
        }
        set_add_all(&before, &node->certain);
    }
    for (const Filter *filter = group->block.filters; filter; filter = filter->next) {
        VariableSet unsure = set_without(filter->condition->mentioned, &before);
        set_add_all(group->hides, &unsure);
    }
    set_add_all(&group->hidden, group->hides);
}

/* ---- Expressions ---- */

/* Notes what the expression uses, and tells whether it holds an EXISTS. */
static bool survey(const Expression *expression, Condition *condition)
{
    bool exists = expression->op == OP_EXISTS;
    if (join_is_variable(expression->term))
        set_add(&condition->mentioned, join_variable_of(expression->term));
    condition->calculation.varies |= expression->op >= OP_RAND;
    for (const Expression *each = expression->arguments; each; each = each->next)
        exists |= survey(each, condition);
    return exists;
}

static KgStatus take_out_exists(Planner *planner, const Scope *scope, Condition *condition,
                                Expression *expression)
{
    size_t count = 0;
    Exists **link = &condition->exists;
    for (; *link; link = &(*link)->next)
        count++;
    TRY(PLAN_NEW(&planner->plan->arena, *link, 1));
    Exists *exists = *link;
    TRY(planner_spare(planner, count, &exists->mark));
    TRY(build_block(planner, expression->pattern, scope, &exists->block));
    Node sets = {0};
    gather_sets(&exists->block, &sets);
    exists->mentioned = sets.mentioned;
    set_add_all(&condition->mentioned, &sets.mentioned);
    *expression = (Expression){OP_TERM, expression->inverse, JOIN_VARIABLE(exists->mark),
                               .next = expression->next};
    return KG_OK;
}

/* Replaces `*link` by a copy, in which a variable stands for each EXISTS. */
static KgStatus copy_expression(Planner *planner, const Scope *scope, Condition *condition,
                                Expression **link)
{
    const Expression *original = *link;
    TRY(PLAN_NEW(&planner->plan->arena, *link, 1));
    **link = *original;
    if (original->op == OP_EXISTS)
        return take_out_exists(planner, scope, condition, *link);
    for (Expression **each = &(*link)->arguments; *each; each = &(*each)->next)
        TRY(copy_expression(planner, scope, condition, each));
    return KG_OK;
}

static KgStatus build_condition(Planner *planner, Expression *expression, const char *role,
                                const Scope *scope, Condition **out)
{
    TRY(PLAN_NEW(&planner->plan->arena, *out, 1));
    Calculation *calculation = &(*out)->calculation;
    calculation->written = expression;
    calculation->role = role;
    if (survey(expression, *out))
        TRY(copy_expression(planner, scope, *out, &expression));
    calculation->expression = expression;
    return KG_OK;
}

/* ---- Patterns that bind variables themselves ---- */

static KgStatus build_triple(Planner *planner, const Triple *triple, Node *node)
{
    TRY(PLAN_NEW(&planner->plan->arena, node->triple, 1));
    TriplePattern *built = node->triple;
    bool possible = true;
    built->scope = node->scope;
    for (unsigned field = 0; field < 3; field++) {
        Term term = built->terms[field] = triple->at[field];
        KgId *id = &built->pattern.at[field];
        *id = KG_ANY;
        note_term(planner, node, term);
        if (join_is_variable(term))
            continue;
        TRY(worker_constant(planner->worker, term, id));
        if (field == KG_RELATION)
            TRY(join_relation_of_term(&planner->worker->relations, *id, id));
        possible &= *id < KG_ID_LIMIT;
    }
    note_graph(planner, node);
    return possible ? kg_count(node->scope.snapshot, built->pattern, &built->edges) : KG_OK;
}

static void build_walk(Planner *planner, const Pattern *pattern, Node *node)
{
    Term from = pattern->triples->at[KG_SOURCE], to = pattern->triples->at[KG_DESTINATION];
    node->pattern = pattern;
    note_term(planner, node, from);
    note_term(planner, node, to);
    /* A path of no steps leads from a constant even if the graph lacks it, but not from a variable,
     * so it matters whether an EXISTS has made one of these a constant. */
    if (node->kind == NODE_PATH && join_is_variable(from) && join_is_variable(to))
        node->hidden = node->mentioned;
    node->searches = node->kind == NODE_SEARCH && join_is_variable(to);
    if (node->searches && from != to) {
        set_remove(&node->certain, join_variable_of(to));
        set_remove(&node->possible, join_variable_of(to));
    }
    note_graph(planner, node);
}

static void build_values(Planner *planner, const Pattern *pattern, Node *node)
{
    size_t width = pattern->variables.count;
    node->values.variables = pattern->variables;
    node->values.rows = pattern->rows;
    node->values.count = pattern->row_count;
    for (size_t column = 0; column < width; column++) {
        size_t row = 0;
        while (row < pattern->row_count && pattern->rows[row * width + column] != UNBOUND)
            row++;
        note_binding(planner, node, pattern->variables.at[column], row == pattern->row_count);
    }
}

static KgStatus build_bind(Planner *planner, Expression *expression, uint32_t variable, Node *node)
{
    TRY(build_condition(planner, expression, "BIND", &node->scope, &node->condition));
    node->variable = variable;
    node->mentioned = node->condition->mentioned;
    note_binding(planner, node, variable, false);
    return KG_OK;
}

/* ---- Selects ---- */

/* What follows the grouping keeps its order, since HAVING comes before the expressions. */
static KgStatus build_after(Planner *planner, const Pattern *first, const Scope *scope,
                            Block *block)
{
    Node **end = &block->nodes;
    for (const Pattern *pattern = first; pattern; pattern = pattern->next, end = &(*end)->next) {
        if (pattern->kind != PATTERN_FILTER) {
            TRY(build_node(planner, pattern, scope, end));
            continue;
        }
        TRY(logical_node(planner, NODE_HAVING, scope, end));
        TRY(build_condition(planner, pattern->expression, "HAVING", scope, &(*end)->condition));
    }
    return KG_OK;
}

KgStatus logical_select(Planner *planner, const Select *select, const Scope *scope,
                        SelectNode **out)
{
    size_t count = 0;
    for (const Aggregate *each = select->aggregates; each; each = each->next)
        count++;
    TRY(PLAN_NEW(&planner->plan->arena, *out, 1));
    SelectNode *node = *out;
    node->select = select;
    for (size_t i = 0; i < select->keys.count; i++)
        set_add(&planner->grouped, select->keys.at[i]);
    TRY(build_block(planner, select->where, scope, &node->where));
    if (!(node->arguments = arena_alloc(&planner->plan->arena, count * sizeof(Condition *))))
        return KG_NO_MEMORY;
    count = 0;
    for (const Aggregate *each = select->aggregates; each; each = each->next, count++) {
        Expression *argument = each->argument;
        if (argument && (argument->op != OP_TERM || !join_is_variable(argument->term)))
            TRY(build_condition(planner, argument, sparql_aggregate_name(each->kind), scope,
                                &node->arguments[count]));
    }
    return build_after(planner, select->after, scope, &node->after);
}

static KgStatus build_subquery(Planner *planner, const Select *select, Node *node)
{
    TRY(logical_select(planner, select, &node->scope, &node->select));
    Node where = {0};
    gather_sets(&node->select->where, &where);
    VariableSet keys = set_of_list(select->keys);
    node->possible = node->mentioned = set_of_list(select->projection);
    node->certain = set_common(where.certain, &node->possible);
    if (select->grouped)
        node->certain = set_common(node->certain, &keys);
    note_graph(planner, node);
    return KG_OK;
}

/* ---- Groups ---- */

static KgStatus add_filter(Planner *planner, const Pattern *pattern, const Scope *scope,
                           Filter ***end)
{
    TRY(PLAN_NEW(&planner->plan->arena, **end, 1));
    Filter *filter = **end;
    *end = &filter->next;
    return build_condition(planner, pattern->expression, "FILTER", scope, &filter->condition);
}

/* Appends to `block`, which may have one node already. */
static KgStatus build_block(Planner *planner, const Pattern *first, const Scope *scope,
                            Block *block)
{
    Node **nodes = block->nodes ? &block->nodes->next : &block->nodes;
    Filter **filters = &block->filters;
    for (const Pattern *pattern = first; pattern; pattern = pattern->next) {
        if (pattern->kind == PATTERN_FILTER) {
            TRY(add_filter(planner, pattern, scope, &filters));
        } else {
            Node *node;
            TRY(build_node(planner, pattern, scope, &node));
            *nodes = node;
            nodes = &node->next;
        }
    }
    return rewrite_block(planner, block);
}

/* Under GRAPH ?g each group starts by binding the graph, so that all that follows is in one. */
static KgStatus build_group(Planner *planner, const Pattern *pattern, Node *group)
{
    TRY(PLAN_NEW(&planner->plan->arena, group->hides, 1));
    if (group->scope.variable != NO_VARIABLE) {
        TRY(logical_node(planner, NODE_GRAPHS, &group->scope, &group->block.nodes));
        note_graph(planner, group->block.nodes);
    }
    TRY(build_block(planner, pattern->children, &group->scope, &group->block));
    gather_sets(&group->block, group);
    find_hidden(group);
    return KG_OK;
}

static bool holds_subquery(const Pattern *first);

static bool expression_holds_subquery(const Expression *first)
{
    for (const Expression *each = first; each; each = each->next)
        if (holds_subquery(each->pattern) || expression_holds_subquery(each->arguments))
            return true;
    return false;
}

static bool holds_subquery(const Pattern *first)
{
    for (const Pattern *each = first; each; each = each->next)
        if (each->select || holds_subquery(each->children) ||
            expression_holds_subquery(each->expression))
            return true;
    return false;
}

/* GRAPH ?g matches its group first, and joins that with ?g afterwards. Unless the group could tell
 * the difference, ?g itself holds the graph that it is matched in. */
static bool can_share_variable(const Pattern *group, uint32_t variable)
{
    const Pattern *child = group->children;
    while (child && child->kind == PATTERN_BASIC)
        child = child->next;
    return !child || (!set_has(&group->mentioned, variable) && !holds_subquery(group));
}

/* Makes `group` the sequence of `inner` and `other`, which hides nothing itself. */
static KgStatus build_pair(Planner *planner, Node *group, Node *inner, Node *other)
{
    TRY(PLAN_NEW(&planner->plan->arena, group->hides, 1));
    group->block.nodes = inner;
    inner->next = other;
    TRY(rewrite_block(planner, &group->block));
    gather_sets(&group->block, group);
    return KG_OK;
}

static KgStatus build_graph(Planner *planner, const Pattern *pattern, Node *group)
{
    bool exists, named = !join_is_variable(pattern->graph);
    uint32_t variable = join_variable_of(pattern->graph);
    Scope *scope = &group->scope;
    TRY(dataset_named_scope(planner, pattern->graph, scope, &exists));
    bool direct = named ? exists : can_share_variable(pattern->children, variable);
    if (!named && direct)
        scope->variable = variable;
    if (direct)
        return build_group(planner, pattern->children, group);
    if (!named)
        TRY(planner_new_variable(planner, &scope->variable));
    Node *inner, *other;
    TRY(build_node(planner, pattern->children, scope, &inner));
    TRY(logical_node(planner, named ? NODE_VALUES : NODE_BIND, scope, &other));
    if (!named) {
        Expression *name;
        TRY(PLAN_NEW(&planner->plan->arena, name, 1));
        name->term = JOIN_VARIABLE(scope->variable);
        TRY(build_bind(planner, name, variable, other));
        set_add(&other->certain, variable);
    }
    return build_pair(planner, group, inner, other);
}

static KgStatus build_branches(Planner *planner, const Pattern *pattern, Node *node)
{
    Node **end = &node->block.nodes;
    for (const Pattern *each = pattern->children; each; each = each->next, end = &(*end)->next)
        TRY(build_node(planner, each, &node->scope, end));
    gather_sets(&node->block, node);
    for (const Node *branch = node->block.nodes; branch; branch = branch->next)
        node->certain = set_common(node->certain, &branch->certain);
    return KG_OK;
}

static KgStatus fill_node(Planner *planner, const Pattern *pattern, Node *node)
{
    switch (pattern->kind) {
    case PATTERN_BASIC:
        return build_triple(planner, pattern->triples, node);
    case PATTERN_VALUES:
        build_values(planner, pattern, node);
        return KG_OK;
    case PATTERN_SELECT:
        return build_subquery(planner, pattern->select, node);
    case PATTERN_GROUP:
        return build_group(planner, pattern, node);
    case PATTERN_GRAPH:
        return build_graph(planner, pattern, node);
    case PATTERN_UNION:
        return build_branches(planner, pattern, node);
    case PATTERN_OPTIONAL:
        TRY(build_block(planner, pattern->children, &node->scope, &node->block));
        gather_sets(&node->block, node);
        node->certain = (VariableSet){0};
        return KG_OK;
    case PATTERN_MINUS:
        TRY(build_branches(planner, pattern, node));
        node->certain = node->possible = (VariableSet){0};
        node->hidden = node->mentioned;
        return KG_OK;
    case PATTERN_BIND:
        return build_bind(planner, pattern->expression, pattern->variable, node);
    default:
        build_walk(planner, pattern, node);
        return KG_OK;
    }
}

static KgStatus build_node(Planner *planner, const Pattern *pattern, const Scope *scope, Node **out)
{
    static const NodeKind kinds[] = {
        [PATTERN_BASIC] = NODE_TRIPLE,        [PATTERN_PATH] = NODE_PATH,
        [PATTERN_SEARCH_NODES] = NODE_SEARCH, [PATTERN_SEARCH_TEXTS] = NODE_SEARCH,
        [PATTERN_VALUES] = NODE_VALUES,       [PATTERN_SELECT] = NODE_SELECT,
        [PATTERN_GROUP] = NODE_GROUP,         [PATTERN_GRAPH] = NODE_GROUP,
        [PATTERN_UNION] = NODE_UNION,         [PATTERN_OPTIONAL] = NODE_OPTIONAL,
        [PATTERN_MINUS] = NODE_MINUS,         [PATTERN_BIND] = NODE_BIND};
    TRY(logical_node(planner, kinds[pattern->kind], scope, out));
    return fill_node(planner, pattern, *out);
}

/* The scopes of variables, and the rearranging of patterns that they permit. */
#include "engines/sparql/syntax/algebra.h"

#include "store/base/error.h"

#include <limits.h>

/* A basic pattern is one join, in which an update may need two atoms for each triple. */
#define MOST_TRIPLES (JOIN_MOST_ATOMS * 3 / 8)
#define MOST_TESTS (JOIN_MOST_ATOMS / 4)

/* ---- Scopes ---- */

void algebra_variables(const Expression *expression, bool patterns, VariableSet *set)
{
    if (join_is_variable(expression->term))
        set_add(set, join_variable_of(expression->term));
    if (patterns && expression->pattern)
        set_add_all(set, &expression->pattern->mentioned);
    for (const Expression *argument = expression->arguments; argument; argument = argument->next)
        algebra_variables(argument, patterns, set);
}

void algebra_triple_variables(const Triple *triples, VariableSet *set)
{
    for (const Triple *triple = triples; triple; triple = triple->next)
        for (size_t i = 0; i < 3; i++)
            if (join_is_variable(triple->at[i]))
                set_add(set, join_variable_of(triple->at[i]));
}

static void scope_values(Pattern *values)
{
    size_t width = values->variables.count;
    for (size_t column = 0; column < width; column++) {
        size_t row = 0;
        while (row < values->row_count && values->rows[row * width + column] != UNBOUND)
            row++;
        set_add(&values->possible, values->variables.at[column]);
        if (row == values->row_count)
            set_add(&values->certain, values->variables.at[column]);
    }
}

static void scope_select(Pattern *pattern)
{
    const Select *select = pattern->select;
    for (size_t i = 0; i < select->projection.count; i++) {
        uint32_t variable = select->projection.at[i];
        bool kept = !select->grouped || list_find(select->keys, variable) < select->keys.count;
        set_add(&pattern->possible, variable);
        if (kept && set_has(&select->where->certain, variable))
            set_add(&pattern->certain, variable);
    }
}

void algebra_scope(Pattern *pattern)
{
    PatternKind kind = pattern->kind;
    algebra_triple_variables(pattern->triples, &pattern->certain);
    if (kind == PATTERN_VALUES)
        scope_values(pattern);
    if (kind == PATTERN_SELECT)
        scope_select(pattern);
    if (kind == PATTERN_GRAPH && join_is_variable(pattern->graph))
        set_add(&pattern->certain, join_variable_of(pattern->graph));
    if (kind == PATTERN_BIND)
        set_add(&pattern->possible, pattern->variable);
    if (pattern->expression)
        algebra_variables(pattern->expression, true, &pattern->mentioned);
    for (const Pattern *child = pattern->children; child; child = child->next) {
        if (kind == PATTERN_GROUP || kind == PATTERN_GRAPH ||
            (kind == PATTERN_UNION && child == pattern->children))
            set_add_all(&pattern->certain, &child->certain);
        else if (kind == PATTERN_UNION)
            pattern->certain = set_common(pattern->certain, &child->certain);
        if (kind != PATTERN_MINUS)
            set_add_all(&pattern->possible, &child->possible);
        set_add_all(&pattern->mentioned, &child->mentioned);
    }
    set_add_all(&pattern->possible, &pattern->certain);
    set_add_all(&pattern->mentioned, &pattern->possible);
}

/* Whether it is joined to its neighbours, so that they may change places. */
static bool is_joined(const Pattern *pattern)
{
    return pattern->kind <= PATTERN_UNION;
}

/* The variables that an OPTIONAL, MINUS, BIND or FILTER of the group might see unbound. */
static VariableSet hidden_by(const Pattern *group)
{
    VariableSet hidden = {0};
    VariableSet before = {0};
    for (const Pattern *child = group->children; child; child = child->next) {
        const VariableSet *sure = child->kind == PATTERN_FILTER ? &group->certain : &before;
        VariableSet unsure = set_without(child->mentioned, sure);
        if (!is_joined(child))
            set_add_all(&hidden, &unsure);
        set_add_all(&before, &child->certain);
    }
    return hidden;
}

/* ---- Ordering ---- */

static bool meets(const VariableSet *a, const VariableSet *b)
{
    return !set_is_empty(set_common(*a, b));
}

/* Moves into `basic` the later triples of its run that share variables with it. */
static void gather_triples(Pattern *basic)
{
    Triple *last = basic->triples;
    size_t count = 1;
    for (Pattern **link = &basic->next; *link && is_joined(*link) && count < MOST_TRIPLES;) {
        Pattern *other = *link;
        if (other->kind != PATTERN_BASIC || !meets(&basic->certain, &other->certain)) {
            link = &other->next;
            continue;
        }
        last = last->next = other->triples;
        count++;
        set_add_all(&basic->certain, &other->certain);
        *link = other->next;
        link = &basic->next;
    }
    basic->possible = basic->mentioned = basic->certain;
}

/* Lower goes first: tables, searches and paths with a known end, then triples, and cross products
 * last. A search waits until its words are bound. */
static unsigned rank_of(const Pattern *pattern, const VariableSet *bound)
{
    static const unsigned ranks[] = {
        [PATTERN_VALUES] = 0, [PATTERN_SEARCH_NODES] = 1, [PATTERN_SEARCH_TEXTS] = 1,
        [PATTERN_SELECT] = 1, [PATTERN_PATH] = 2,         [PATTERN_BASIC] = 3,
        [PATTERN_GROUP] = 4,  [PATTERN_UNION] = 4};
    if (pattern->kind == PATTERN_SEARCH_NODES || pattern->kind == PATTERN_SEARCH_TEXTS) {
        Term words = pattern->triples->at[KG_DESTINATION];
        if (join_is_variable(words) && !set_has(bound, join_variable_of(words)))
            return UINT_MAX;
    }
    bool connected = meets(&pattern->possible, bound) || set_is_empty(pattern->possible);
    bool unanchored = pattern->kind == PATTERN_PATH && !connected &&
                      join_is_variable(pattern->triples->at[KG_SOURCE]) &&
                      join_is_variable(pattern->triples->at[KG_DESTINATION]);
    return (unanchored ? 5 : ranks[pattern->kind]) + (connected ? 0 : 6);
}

/* Brings the best of the run of joined patterns at `*first` to its front. */
static void choose_first(Pattern **first, const VariableSet *bound)
{
    Pattern **best = first;
    Pattern *chosen = *first;
    for (Pattern **link = &chosen->next; *link && is_joined(*link); link = &(*link)->next) {
        if (rank_of(*link, bound) < rank_of(chosen, bound)) {
            best = link;
            chosen = *link;
        }
    }
    *best = chosen->next;
    chosen->next = *first;
    *first = chosen;
}

/* ---- Filters ---- */

static bool uses_operator(const Expression *expression, Operator first, Operator last)
{
    bool found = expression->op >= first && expression->op <= last;
    for (const Expression *each = expression->arguments; each && !found; each = each->next)
        found = uses_operator(each, first, last);
    return found;
}

static Pattern *take_filters(Pattern *group)
{
    Pattern *filters = NULL;
    Pattern **end = &filters;
    for (Pattern **link = &group->children; *link;) {
        if ((*link)->kind == PATTERN_FILTER) {
            *end = *link;
            end = &(*link)->next;
            *link = *end;
            *end = NULL;
        } else {
            link = &(*link)->next;
        }
    }
    return filters;
}

/* For FILTER (?x = <iri>), starts the group with VALUES ?x { <iri> }, which can be looked up. */
static KgStatus seed_equality(Pattern *group, const Expression *test, SyntaxTree *tree)
{
    if (test->op != OP_EQUAL && test->op != OP_SAME_TERM)
        return KG_OK;
    Expression *left = test->arguments;
    Expression *right = left->next;
    Expression *variable = join_is_variable(left->term) ? left : right;
    Expression *constant = variable == left ? right : left;
    if (left->op != OP_TERM || right->op != OP_TERM || !join_is_variable(variable->term) ||
        join_is_variable(constant->term) || tree->labels.keys[constant->term].data[0] != '<')
        return KG_OK;
    uint32_t number = join_variable_of(variable->term);
    const Pattern *binder = group->children;
    while (binder && is_joined(binder) && !set_has(&binder->certain, number))
        binder = binder->next;
    if (!binder || !is_joined(binder))
        return KG_OK;
    Pattern *values = arena_alloc(&tree->arena, sizeof *values);
    if (!values)
        return KG_NO_MEMORY;
    *values = (Pattern){PATTERN_VALUES, group->children, .rows = &constant->term, .row_count = 1};
    set_add(&values->certain, number);
    TRY(set_list(&values->certain, &tree->arena, &values->variables));
    algebra_scope(values);
    group->children = values;
    return KG_OK;
}

/* Places the filters that can be tested once `bound` is: within `pattern` or right after it. */
static void place_filters(Pattern *pattern, const VariableSet *bound, const VariableSet *possible,
                          Pattern **filters)
{
    Pattern **end = &pattern->next;
    size_t tests = 0;
    while (*filters) {
        Pattern *filter = *filters;
        Expression *test = filter->expression;
        if (!set_is_empty(set_without(set_common(filter->mentioned, possible), bound)) ||
            uses_operator(test, OP_RAND, OP_STRUUID)) {
            filters = &filter->next;
            continue;
        }
        *filters = filter->next;
        if (pattern->kind == PATTERN_BASIC && tests < MOST_TESTS &&
            !uses_operator(test, OP_EXISTS, OP_EXISTS)) {
            test->next = pattern->expression;
            pattern->expression = test;
            tests++;
        } else {
            filter->next = *end;
            *end = filter;
            end = &filter->next;
        }
    }
}

/* ---- The walk ---- */

static KgStatus arrange(Pattern *pattern, const VariableSet *input, SyntaxTree *tree);

static KgStatus arrange_expression(Expression *expression, const VariableSet *input,
                                   SyntaxTree *tree)
{
    if (expression->pattern)
        TRY(arrange(expression->pattern, input, tree));
    for (Expression *argument = expression->arguments; argument; argument = argument->next)
        TRY(arrange_expression(argument, input, tree));
    return KG_OK;
}

static KgStatus arrange_sequence(Pattern *first, VariableSet bound, SyntaxTree *tree)
{
    for (Pattern *pattern = first; pattern; pattern = pattern->next) {
        TRY(arrange(pattern, &bound, tree));
        set_add_all(&bound, &pattern->certain);
    }
    return KG_OK;
}

static KgStatus arrange_group(Pattern *group, SyntaxTree *tree)
{
    VariableSet hidden = hidden_by(group);
    TRY(set_list(&hidden, &tree->arena, &group->variables));
    Pattern *filters = take_filters(group);
    for (const Pattern *filter = filters; filter; filter = filter->next)
        TRY(seed_equality(group, filter->expression, tree));
    for (Pattern *child = group->children; child; child = child->next)
        if (child->kind == PATTERN_BASIC)
            gather_triples(child);
    VariableSet input = set_without(group->input, &hidden);
    VariableSet bound = input;
    VariableSet likely = input; /* a BIND may fail, but seldom does */
    Pattern **link = &group->children;
    for (; *link; link = &(*link)->next) {
        if (is_joined(*link))
            choose_first(link, &likely);
        set_add_all(&bound, &(*link)->certain);
        set_add_all(&likely, &(*link)->possible);
        place_filters(*link, &bound, &group->possible, &filters);
    }
    *link = filters;
    return arrange_sequence(group->children, input, tree);
}

static KgStatus arrange(Pattern *pattern, const VariableSet *input, SyntaxTree *tree)
{
    pattern->input = *input;
    if (pattern->kind == PATTERN_GROUP)
        return arrange_group(pattern, tree);
    if (pattern->kind == PATTERN_SELECT)
        return algebra_arrange(pattern->select, tree);
    if (pattern->kind == PATTERN_BASIC)
        return set_list(&pattern->certain, &tree->arena, &pattern->variables);
    if (pattern->kind == PATTERN_MINUS)
        TRY(set_list(&pattern->children->possible, &tree->arena, &pattern->variables));
    if (pattern->expression)
        return arrange_expression(pattern->expression, input, tree);
    if (pattern->kind != PATTERN_UNION)
        return arrange_sequence(pattern->children, *input, tree);
    for (Pattern *branch = pattern->children; branch; branch = branch->next)
        TRY(arrange(branch, input, tree));
    return KG_OK;
}

KgStatus algebra_arrange(Select *select, SyntaxTree *tree)
{
    VariableSet bound = {0};
    TRY(arrange_sequence(select->where, bound, tree));
    for (const Pattern *pattern = select->where; pattern; pattern = pattern->next)
        set_add_all(&bound, &pattern->certain);
    for (Aggregate *aggregate = select->aggregates; aggregate; aggregate = aggregate->next)
        if (aggregate->argument)
            TRY(arrange_expression(aggregate->argument, &bound, tree));
    return arrange_sequence(select->after, select->grouped ? (VariableSet){0} : bound, tree);
}

/* Putting a term in the place of a variable.
 *
 * Triples and expressions get the term itself, so the planner sees a constant. The variable must
 * still be bound where it was, since MINUS asks which variables two sides share, and the answer may
 * show it. So with :a for ?x,
 *
 *     SELECT ?x ?n { ?x :name ?n }    becomes    SELECT ?x ?n { VALUES ?x { :a } :a :name ?n }
 *
 * and each select that projects ?x ends by joining that VALUES too. Every group then binds what it
 * bound before, and the scopes of the groups need no change. */
#include "engines/sparql/syntax/substitute.h"

#include "engines/sparql/syntax/algebra.h"
#include "store/term/term.h"

#include <assert.h>

typedef struct {
    SyntaxTree *tree;
    uint32_t variable;
    Term *term; /* in the tree's arena, as the one row of each VALUES */
    Term truth;
} Substitution;

static KgStatus in_sequence(const Substitution *change, Pattern **link);

static KgStatus in_expression(const Substitution *change, Expression *expression)
{
    if (expression->term == JOIN_VARIABLE(change->variable)) {
        expression->term = expression->op == OP_BOUND ? change->truth : *change->term;
        expression->op = OP_TERM;
    }
    for (Expression *argument = expression->arguments; argument; argument = argument->next)
        TRY(in_expression(change, argument));
    return in_sequence(change, &expression->pattern);
}

/* Inserts VALUES ?variable { term } at `*link`. */
static KgStatus insert_values(const Substitution *change, Pattern **link)
{
    Pattern *values = arena_alloc(&change->tree->arena, sizeof *values);
    if (!values)
        return KG_NO_MEMORY;
    *values = (Pattern){PATTERN_VALUES, *link, .rows = change->term, .row_count = 1};
    set_add(&values->certain, change->variable);
    TRY(set_list(&values->certain, &change->tree->arena, &values->variables));
    algebra_scope(values);
    *link = values;
    change->tree->depth++;
    return KG_OK;
}

static void in_triple(const Substitution *change, Pattern *pattern)
{
    assert(!pattern->triples->next);
    for (size_t field = 0; field < 3; field++)
        if (pattern->triples->at[field] == JOIN_VARIABLE(change->variable))
            pattern->triples->at[field] = *change->term;
    pattern->certain = pattern->possible = pattern->mentioned = (VariableSet){0};
    algebra_scope(pattern);
}

/* Drops the rows that give the variable another value. */
static void in_values(const Substitution *change, Pattern *values)
{
    size_t width = values->variables.count;
    size_t column = list_find(values->variables, change->variable);
    if (column == width)
        return;
    size_t kept = 0;
    for (size_t row = 0; row < values->row_count; row++) {
        const Term *cells = values->rows + row * width;
        if (cells[column] == UNBOUND || cells[column] == *change->term)
            memmove(values->rows + kept++ * width, cells, width * sizeof *cells);
    }
    values->row_count = kept;
}

static KgStatus in_select(const Substitution *change, Select *select)
{
    TRY(in_sequence(change, &select->where));
    for (Aggregate *each = select->aggregates; each; each = each->next)
        if (each->argument)
            TRY(in_expression(change, each->argument));
    TRY(in_sequence(change, &select->after));
    bool projected = list_find(select->projection, change->variable) < select->projection.count;
    return projected ? insert_values(change, &select->after) : KG_OK;
}

static KgStatus in_sequence(const Substitution *change, Pattern **link)
{
    bool bound = false;
    for (Pattern *pattern; (pattern = *link); link = &pattern->next) {
        if (pattern->triples && set_has(&pattern->certain, change->variable)) {
            in_triple(change, pattern);
            if (!bound)
                TRY(insert_values(change, link));
            bound = true;
        }
        if (pattern->kind == PATTERN_GRAPH && pattern->graph == JOIN_VARIABLE(change->variable)) {
            pattern->graph = *change->term;
            TRY(insert_values(change, link));
        }
        if (pattern->kind == PATTERN_VALUES)
            in_values(change, pattern);
        if (pattern->expression)
            TRY(in_expression(change, pattern->expression));
        if (pattern->select)
            TRY(in_select(change, pattern->select));
        TRY(in_sequence(change, &pattern->children));
    }
    return KG_OK;
}

KgStatus sparql_substitute(SyntaxTree *tree, KgSpan variable, KgSpan label)
{
    size_t number = intern_find(&tree->variables, variable);
    assert(number != INTERN_ABSENT && !set_has(&tree->assigned, number));
    Substitution change = {tree, (uint32_t)number, arena_alloc(&tree->arena, sizeof(Term)), 0};
    if (!change.term)
        return KG_NO_MEMORY;
    TRY(intern_add(&tree->labels, label, &number));
    *change.term = number;
    TRY(intern_add(&tree->labels, SPAN("\"true\"^^<" XSD_NAMESPACE "boolean>"), &number));
    change.truth = number;
    return in_select(&change, tree->select);
}

/* The scopes of variables. */
#include "engines/sparql/syntax/algebra.h"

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

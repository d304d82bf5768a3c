/* From an expression to a formula: a first pass copies the tree and notes what each part depends
 * on, and a second computes the constants and chooses each node's method. */
#include "engines/sparql/expression/node.h"

#include "store/term/literal.h"

#include <assert.h>
#include <stdlib.h>

/* ---- The first pass ---- */

static bool reads_only_suffix(Operator op)
{
    return op == OP_LANG || op == OP_DATATYPE || (op >= OP_IS_IRI && op <= OP_IS_NUMERIC);
}

static bool is_language(const Node *node)
{
    return node->op == OP_LANG || (node->op == OP_STR && is_language(node->arguments));
}

static void inherit(Node *node, const Node *argument)
{
    if (node->uses == USES_NONE) {
        node->uses = argument->uses;
        node->variable = argument->variable;
    } else if (argument->uses == USES_MANY ||
               (argument->uses == USES_ONE && argument->variable != node->variable)) {
        node->uses = USES_MANY;
    }
    node->varies |= argument->varies;
    node->by_suffix &=
        argument->by_suffix || (argument->op == OP_TERM && reads_only_suffix(node->op));
}

/* Stored tags are in lower case, so what one is compared with must be too. */
static void ignore_case_of_tags(Node *comparison)
{
    Node *first = comparison->arguments;
    assert(first && (first->next || comparison->op == OP_IN));
    if (comparison->op == OP_EQUAL && is_language(first->next) && !is_language(first))
        first->lower = true;
    for (Node *other = first->next; other && is_language(first); other = other->next)
        other->lower = !is_language(other);
}

static KgStatus copy_tree(Formula *formula, const Expression *source, Node **out)
{
    Operator op = source->op;
    assert(op != OP_EXISTS);
    Node *node = *out = arena_alloc(&formula->arena, sizeof *node);
    if (!node)
        return KG_NO_MEMORY;
    *node = (Node){op, METHOD_ROWS, source, .varies = op >= OP_RAND, .by_suffix = true};
    if ((op == OP_TERM || op == OP_BOUND) && source->term != UNBOUND &&
        join_is_variable(source->term)) {
        node->uses = USES_ONE;
        node->variable = (uint32_t)join_variable_of(source->term);
        node->by_suffix = op == OP_BOUND;
    }
    Node **end = &node->arguments;
    for (const Expression *each = source->arguments; each; each = each->next) {
        TRY(copy_tree(formula, each, end));
        inherit(node, *end);
        end = &(*end)->next;
    }
    if (op == OP_EQUAL || op == OP_IN)
        ignore_case_of_tags(node);
    if (op == OP_CAST) {
        KgSpan label = formula->tree->labels.keys[source->term];
        node->cast = (uint8_t)literal_datatype_code(span_cut(label, 1, label.length - 1));
    }
    if (node->uses == USES_ONE || op == OP_REGEX || op == OP_REPLACE)
        node->state = formula->state_count++;
    return KG_OK;
}

/* ---- The second pass ---- */

static KgStatus keep_span(Formula *formula, KgSpan *span)
{
    if (span->data && !(span->data = arena_copy(&formula->arena, *span)))
        return KG_NO_MEMORY;
    return KG_OK;
}

static KgStatus make_constant(Evaluator *evaluator, Node *node)
{
    Formula *formula = evaluator->formula;
    CellReader *reader = evaluator->reader;
    Constant *constant = arena_alloc(&formula->arena, sizeof *constant);
    if (!constant)
        return KG_NO_MEMORY;
    Value *value = &constant->value;
    evaluator->scratch = reader_scratch(reader);
    TRY(scalar_evaluate(evaluator, node, value));
    TRY(keep_span(formula, &value->text));
    TRY(keep_span(formula, &value->tag));
    if (node->op == OP_TERM && !node->lower && value->kind != VALUE_ERROR) {
        TRY(cell_of_label(reader, formula->tree->labels.keys[node->source->term], &value->term));
    } else {
        TRY(cell_of_value(reader, value, &value->term));
        TRY(cells_identify(reader, &value->term, 1));
    }
    constant->cell = value->term;
    /* Text such as 1.50 has an entry, though its value fits a cell. */
    constant->value_cell = value_immediate(value);
    if (constant->value_cell == CELL_UNBOUND)
        TRY(cells_values(reader, &constant->cell, 1, &constant->value_cell));
    node->constant = constant;
    node->method = METHOD_CONSTANT;
    return KG_OK;
}

static const Value *constant_string(const Node *node)
{
    return node->constant && node->constant->value.kind == VALUE_STRING ? &node->constant->value
                                                                        : NULL;
}

static KgStatus check_pattern(Evaluator *evaluator, const Node *call)
{
    Formula *formula = evaluator->formula;
    assert(call->arguments && call->arguments->next);
    const Node *pattern = call->arguments->next;
    const Node *flags = call->op == OP_REGEX ? pattern->next : pattern->next->next;
    if (formula->malformed || !constant_string(pattern) || (flags && !constant_string(flags)))
        return KG_OK;
    bool valid;
    KgSpan text = constant_string(pattern)->text;
    TRY(function_regex(evaluator, call, text, flags ? constant_string(flags)->text : SPAN(""),
                       &valid));
    if (valid)
        return KG_OK;
    KgText *words = &evaluator->reason;
    TRY(text_printf(words, "%s cannot use the pattern \"%.*s\": %s", sparql_function_name(call->op),
                    (int)LESSER(text.length, 200), text.data,
                    regex_problem(evaluator->states[call->state].regex)));
    formula->malformed = arena_copy(&formula->arena, text_span(words));
    return formula->malformed ? KG_OK : KG_NO_MEMORY;
}

static bool is_order(Operator op)
{
    return op >= OP_LESS && op <= OP_AT_LEAST;
}

/* Whether the operator runs on columns, if its arguments are no new texts. */
static bool has_kernel(const Node *node)
{
    Operator op = node->op;
    if (op == OP_CAST)
        return node->cast != KG_SUFFIX_NONE;
    return op < OP_CONCAT || op == OP_NOT || is_order(op) || (op >= OP_PLUS && op <= OP_SECONDS);
}

static bool gives_text(const Node *node)
{
    Operator op = node->op;
    if (op == OP_CAST)
        return node->cast == KG_SUFFIX_NONE;
    return op == OP_CONCAT || (op >= OP_STR && op <= OP_STRDT) || op == OP_TZ ||
           (op >= OP_SUBSTR && op <= OP_ENCODE_FOR_URI) ||
           (op >= OP_STRBEFORE && op <= OP_SHA512) || op == OP_REPLACE || op >= OP_BNODE;
}

static bool is_text_of_variable(const Node *node)
{
    node = node->op == OP_STR ? node->arguments : node;
    return node && node->op == OP_TERM && !node->constant && !node->lower;
}

/* The string of STRSTARTS(?x, "a"), ?x < "a" or STR(?x) = "a", or NULL. */
static const Constant *find_pivot(const Node *node)
{
    const Node *first = node->arguments;
    if (!first || !first->next ||
        (node->op != OP_STRSTARTS && !is_order(node->op) && node->op != OP_EQUAL))
        return NULL;
    if (constant_string(first->next) && is_text_of_variable(first) && !first->lower &&
        (node->op != OP_EQUAL || first->op == OP_STR))
        return first->next->constant;
    return is_order(node->op) && constant_string(first) && is_text_of_variable(first->next)
               ? first->constant
               : NULL;
}

static void choose_method(Node *node)
{
    bool passes_on = node->op == OP_IF || node->op == OP_COALESCE;
    bool by_rows = !has_kernel(node) || node->lower;
    node->makes_text = gives_text(node) || node->lower;
    for (const Node *argument = node->arguments; argument; argument = argument->next) {
        node->needs_rows |= argument->needs_rows;
        node->makes_text |= passes_on && argument->makes_text;
        by_rows |= !passes_on && argument->makes_text;
        by_rows |= is_order(node->op) && constant_string(argument);
    }
    node->needs_rows |= by_rows;
    if (node->uses == USES_ONE && !node->varies && node->needs_rows) {
        node->method = METHOD_MEMO;
        node->makes_text &= !node->by_suffix; /* it has few results */
    } else if (!by_rows) {
        node->method = node->op == OP_TERM ? METHOD_VARIABLE : METHOD_COLUMNS;
    }
}

static KgStatus prepare(Evaluator *evaluator, Node *node)
{
    bool constant = node->uses == USES_NONE && !node->varies;
    bool has_pattern = node->op == OP_REGEX || node->op == OP_REPLACE;
    for (Node *each = node->arguments; each && (!constant || has_pattern); each = each->next)
        TRY(prepare(evaluator, each));
    if (has_pattern)
        TRY(check_pattern(evaluator, node));
    if (constant)
        return make_constant(evaluator, node);
    Node *first = node->arguments;
    assert(node->op != OP_EQUAL || (first && first->next));
    if (node->op == OP_EQUAL && first->constant) { /* a constant goes second, as in IN */
        node->arguments = first->next;
        node->arguments->next = first;
        first->next = NULL;
    }
    if ((node->pivot = find_pivot(node))) {
        node->method = METHOD_MEMO;
        return KG_OK;
    }
    if (node->op == OP_EQUAL || node->op == OP_IN)
        TRY(members_gather(evaluator->formula, node));
    choose_method(node);
    return KG_OK;
}

static KgStatus compile(Formula *formula, CellReader *reader, const Expression *expression)
{
    Evaluator *evaluator;
    TRY(copy_tree(formula, expression, &formula->root));
    TRY(evaluator_new(formula, reader, &evaluator));
    KgStatus status = prepare(evaluator, formula->root);
    evaluator_free(evaluator);
    /* The limits on a request bound this memory, so it is counted but not refused. */
    size_t bytes = formula->arena.bytes;
    formula->charged = budget_take_some(formula->context->budget, bytes, bytes);
    return status;
}

KgStatus formula_new(CellReader *reader, const SyntaxTree *tree, const Expression *expression,
                     Formula **out)
{
    Formula *formula = *out = malloc(sizeof *formula);
    if (!formula)
        return KG_NO_MEMORY;
    *formula = (Formula){tree, reader->context, .mutex = PTHREAD_MUTEX_INITIALIZER};
    KgStatus status = compile(formula, reader, expression);
    if (status != KG_OK) {
        formula_free(formula);
        *out = NULL;
    }
    return status;
}

void formula_free(Formula *formula)
{
    if (!formula)
        return;
    budget_give(formula->context->budget, formula->charged);
    arena_free(&formula->arena);
    kg_text_free(&formula->reason);
    pthread_mutex_destroy(&formula->mutex);
    free(formula);
}

KgStatus formula_constant(CellReader *reader, const SyntaxTree *tree, const Expression *expression,
                          Cell *cell)
{
    Formula *formula;
    TRY(formula_new(reader, tree, expression, &formula));
    *cell = formula->root->constant ? formula->root->constant->cell : CELL_UNBOUND;
    formula_free(formula);
    return KG_OK;
}

/* The inside of a formula and of an evaluator.
 *
 * Each node has a method. Logic, comparisons, arithmetic and the like run on whole columns, with
 * tight loops for the values that lie in cells. All else runs row by row on Values, and so does any
 * value that those loops do not know: scalar.c and functions.c define what every operator means. */
#ifndef ENGINES_SPARQL_EXPRESSION_NODE_H
#define ENGINES_SPARQL_EXPRESSION_NODE_H

#include "engines/sparql/cell/reader.h"
#include "engines/sparql/cell/spill.h"
#include "engines/sparql/expression/formula.h"
#include "engines/sparql/value/regex.h"
#include "store/base/hash.h"

#include <locale.h>
#include <pthread.h>

#define MOST_ARGUMENTS 4 /* of a function that needs them all */

typedef enum {
    METHOD_CONSTANT,
    METHOD_VARIABLE,
    METHOD_COLUMNS,
    METHOD_ROWS,
    METHOD_MEMO /* row by row, but once for each distinct cell of its one variable */
} Method;

typedef enum { USES_NONE, USES_ONE, USES_MANY } VariableUse;

typedef struct {
    Cell cell;       /* identified */
    Cell value_cell; /* from cells_values */
    Value value;
} Constant;

typedef struct Members Members;

typedef struct Node {
    Operator op;
    Method method;
    const Expression *source;
    struct Node *arguments, *next;
    VariableUse uses;
    uint32_t variable; /* if it uses one */
    uint32_t state;    /* its place among an evaluator's states, if it needs one */
    bool varies;       /* from call to call */
    bool by_suffix;    /* it reads no more of its variables than kind, language and datatype */
    bool lower;        /* it is compared with a language tag, so its result is put in lower case */
    bool makes_text; /* its result may be a new string or IRI, which a column could not hold cheaply
                      */
    bool needs_rows; /* some part of it runs row by row */
    uint8_t cast;    /* for OP_CAST: the KgSuffix of its datatype, if that has one */
    const Constant *constant;
    const Constant *pivot;  /* it reads no more of a text than how it starts, beside this string */
    const Members *members; /* for = and IN: constants that have left `arguments` */
} Node;

struct Formula {
    const SyntaxTree *tree;
    const CellContext *context;
    Arena arena;
    size_t charged;
    Node *root;
    uint32_t state_count;
    const char *malformed; /* what is wrong with a constant pattern, or NULL */

    pthread_mutex_t mutex; /* guards what evaluators leave here */
    bool seen, succeeded;
    KgText reason;
};

typedef struct {
    Cell key, result;
} MemoSlot;

/* A run, cut where its texts reach a pivot, pass it, and stop starting with it. */
typedef struct {
    TextRun run;
    Cell cuts[3];
} CutRun;

typedef struct {
    Regex *regex;
    CutRun *runs;
    size_t run_count;
    MemoSlot *memo;
    size_t memo_slots, memo_misses, memo_hits; /* the last two since it grew */
} NodeState;

/* The memory of one node while it runs on columns. */
typedef struct Frame {
    struct Frame *deeper;
    Cell cells[BATCH_ROWS], others[BATCH_ROWS];
    RowNumber rows[BATCH_ROWS], places[BATCH_ROWS];
} Frame;

struct Evaluator {
    Formula *formula;
    CellReader *reader;
    const FormulaInput *input;
    uint32_t work;
    MemoryShare share;

    /* For columns. */
    Frame *frames, **free_frame;
    Number *temporaries; /* results that fit no cell, by the payload of TAG_TEMPORARY */
    size_t temporary_count, temporary_capacity, temporaries_charged;

    /* For rows. */
    size_t row;
    const Value *only; /* of the one variable, under METHOD_MEMO; else NULL */
    Scratch *scratch;
    Random random;
    locale_t unicode;

    /* For the notice. */
    bool seen, succeeded, explaining;
    KgText reason;

    NodeState states[];
};

/* Some of the input's rows. */
typedef struct {
    const RowNumber *at; /* NULL for the first `count` */
    size_t count;
} Rows;

static inline RowNumber row_at(Rows rows, size_t place)
{
    return rows.at ? rows.at[place] : (RowNumber)place;
}

static inline Cell input_cell(const Evaluator *evaluator, uint32_t variable, size_t row)
{
    const Cell *column = evaluator->input->columns[variable];
    return column ? column[row] : CELL_UNBOUND;
}

static inline Cell cell_of_truth(Truth truth)
{
    return truth == TRUTH_ERROR ? CELL_UNBOUND : cell_of_boolean(truth == TRUTH_TRUE);
}

static inline KgStatus evaluator_tick(Evaluator *evaluator, size_t work)
{
    if ((evaluator->work += (uint32_t)work) < 16 * BATCH_ROWS)
        return KG_OK;
    evaluator->work = 0;
    return watch_poll(evaluator->formula->context->watch);
}

/* ---- scalar.c, functions.c ---- */

/* Evaluates `node` on `evaluator->row`, into `evaluator->scratch`. */
KgStatus scalar_evaluate(Evaluator *evaluator, const Node *node, Value *value);

/* Applies a function to `count` arguments, none an error, and leaves its result in the first. */
KgStatus function_apply(Evaluator *evaluator, const Node *call, Value *arguments, size_t count);

/* The Regex of a call, set to a pattern. */
KgStatus function_regex(Evaluator *evaluator, const Node *call, KgSpan pattern, KgSpan flags,
                        bool *valid);

/* The result of <, >, <= or >=. */
static inline Truth truth_of_order(Operator op, Order order)
{
    Order wanted = op == OP_LESS || op == OP_AT_MOST ? ORDER_LESS : ORDER_GREATER;
    if (order == ORDER_FAILED)
        return TRUTH_ERROR;
    return order == wanted || (order == ORDER_EQUAL && (op == OP_AT_MOST || op == OP_AT_LEAST));
}

/* Of CEIL, FLOOR or ROUND. */
static inline Rounding rounding_of(Operator op)
{
    return op == OP_CEIL ? ROUND_UP : op == OP_FLOOR ? ROUND_DOWN : ROUND_NEAREST;
}

/* ---- columns.c, memo.c ---- */

/* Sets `out[i]` for each of `rows`. The cells may be temporary. */
KgStatus column_evaluate(Evaluator *evaluator, const Node *node, Rows rows, Cell *out);

/* For METHOD_MEMO. */
KgStatus memo_evaluate(Evaluator *evaluator, const Node *node, Rows rows, Frame *frame, Cell *out);

/* ---- kernels.c: `a` and `b` are from cells_values, and the results replace `a` ---- */

/* Effective boolean values, of any cells. */
KgStatus kernel_truths(Evaluator *evaluator, Cell *cells, size_t count);

/* Turns temporary cells into lasting ones. */
KgStatus kernel_keep(Evaluator *evaluator, Cell *cells, size_t count);

/* `op` is OP_EQUAL, or one of the four orders. */
KgStatus kernel_compare(Evaluator *evaluator, Operator op, Cell *a, const Cell *b, size_t count);
KgStatus kernel_arithmetic(Evaluator *evaluator, char op, Cell *a, const Cell *b, size_t count);

/* A function of one argument, whose cells before cells_values are `terms`. */
KgStatus kernel_function(Evaluator *evaluator, const Node *call, Cell *a, const Cell *terms,
                         size_t count);

/* A math: function. */
KgStatus kernel_math(Evaluator *evaluator, const MathFunction *function, Cell *a, const Cell *b,
                     size_t count);

/* As cell_value, in `evaluator->scratch`, for a cell that may be temporary. */
KgStatus kernel_value(Evaluator *evaluator, Cell cell, Value *value);

/* ---- members.c ---- */

/* Moves the constants after the first argument of = or IN into a set, if that pays. */
KgStatus members_gather(Formula *formula, Node *node);

/* Whether `value` equals one of them, as IN says. */
Truth members_test(const Members *members, const Value *value, bool strict);

/* The same for each of `terms`, which it may identify. `values` is from cells_values, or NULL if
 * members_need_values is false. */
KgStatus members_test_cells(Evaluator *evaluator, const Members *members, Cell *terms,
                            const Cell *values, size_t count, Cell *out);
bool members_need_values(const Members *members);

/* ---- report.c ---- */

/* Words why `node` failed on its `count` arguments; or, if it is NULL, that the one argument has no
 * truth value. `symbol` names the operator, unless it is NULL. */
KgStatus report_failure(Evaluator *evaluator, const Node *node, const char *symbol,
                        const Value *arguments, size_t count);

/* Notes whether a row of the batch succeeded. If the first batch has none, it finds the reason. */
KgStatus report_rows(Evaluator *evaluator, const Cell *results, bool filter);

#endif

/* Rules, parsed and put in order. Terms are the IDs of engines/join/terms.h. */
#ifndef ENGINES_DATALOG_PROGRAM_H
#define ENGINES_DATALOG_PROGRAM_H

#include "engines/join/join.h"
#include "store/base/intern.h"

/* Past any of these the result is KG_LIMIT. */
#define DATALOG_MOST_ATOMS 256      /* in the body of a rule */
#define DATALOG_MOST_ARGUMENTS 1024 /* of an atom */
#define DATALOG_MOST_VARIABLES 1024 /* of a rule */

/* What a body's atom reads: a helper predicate, or the edges that have certain constants. Keeping
 * such edges apart lets one rule negate some edges while another derives others. */
typedef struct {
    KgSpan name;       /* of a helper; empty for edges */
    KgPattern pattern; /* of edges: terms and KG_ANY */
    size_t width;      /* a helper's arity, or the fields that are KG_ANY */
    size_t at;         /* the offset in the text where it is first named */
    bool defined;      /* a helper is the head of some rule */
} DatalogPredicate;

typedef enum { DATALOG_EDGE, DATALOG_HELPER, DATALOG_UNEQUAL } DatalogAtomKind;

typedef struct {
    DatalogAtomKind kind;
    bool negated;
    size_t predicate; /* none for an inequality, nor for an edge that is a head */
    KgId *arguments;  /* terms and JOIN_VARIABLEs */
    size_t arity;
    size_t at; /* its offset in the text */
} DatalogAtom;

typedef struct {
    DatalogAtom head;
    DatalogAtom *body;
    size_t body_count;
    size_t width;   /* its variables are those below it */
    size_t stratum; /* all that it negates is complete in lower ones */
} DatalogRule;

/* Start from {snapshot, text, name, watch, budget}. */
typedef struct {
    KgSnapshot *snapshot;
    KgSpan text;
    const char *name;     /* of the text, for messages */
    const KgWatch *watch; /* or NULL */
    KgBudget *budget;
    DatalogRule *rules;
    size_t rule_count, rule_capacity;
    DatalogPredicate *predicates;
    size_t predicate_capacity;
    Intern predicate_keys; /* numbered as the predicates: a helper's name, or a DatalogEdgeKey */
    Intern foreign;        /* the labels of the terms from JOIN_FOREIGN on */
    Arena arena;
} DatalogProgram;

/* No name starts with a NUL, so none is mistaken for this. */
typedef struct {
    uint64_t zero;
    KgPattern pattern;
} DatalogEdgeKey;

/* Reads the text, and refuses rules that are malformed or unsafe. */
KgStatus datalog_parse(DatalogProgram *program, KgError *error);

/* Sorts the rules by stratum, or refuses one that depends on its own negation. */
KgStatus datalog_stratify(DatalogProgram *program, KgError *error);

/* Derives all that follows from stratified rules. */
KgStatus datalog_evaluate(const DatalogProgram *program, KgChange *change, KgError *error);

void datalog_program_free(DatalogProgram *program);

/* Appends the label of `term`. */
KgStatus datalog_label(const DatalogProgram *program, KgId term, KgText *label);

/* The line, from 1, of the offset `at` in the text. */
size_t datalog_line(const DatalogProgram *program, size_t at);

/* Words `error` as NAME:LINE:COLUMN: and a cause. */
void datalog_set_error(const DatalogProgram *program, size_t at, KgError *error, KgStatus status,
                       const char *format, ...) __attribute__((format(printf, 5, 6)));

#endif

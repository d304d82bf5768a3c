/* Joins of atoms on IDs: the bodies of Datalog's rules.
 *
 * A join is planned once, from the store's counts, and then run for any number of seeds. Its rows
 * hold term IDs (see terms.h), one for each variable. It belongs to one thread. */
#ifndef ENGINES_JOIN_JOIN_H
#define ENGINES_JOIN_JOIN_H

#include "engines/join/table.h"
#include "engines/join/terms.h"

#define JOIN_MOST_ATOMS 256

/* An argument of an atom is a term ID or JOIN_VARIABLE(n), the nth value of a row. */
#define JOIN_VARIABLE(n) ((KgId)1 << 63 | (KgId)(n))

static inline bool join_is_variable(KgId argument)
{
    return argument >> 63;
}

static inline uint32_t join_variable_of(KgId argument)
{
    return (uint32_t)argument;
}

/* An atom matches edges of the store, rows of a table, or both; or else it is a test. */
typedef struct {
    const KgId *edge; /* source, relation, destination; NULL if the store has no part */

    /* Rows from `first` up to `end` of `table`, with an argument in `columns` for each column.
     * With `edge` too, both name the same variables, and what both hold matches twice. Rows may be
     * added to the table while the join runs. */
    JoinTable *table;
    size_t first, end;
    const KgId *columns;

    /* Passes a row that has no match. Variables that no other atom binds match anything. */
    bool negated;

    /* Called as soon as the `test_width` variables in `columns` are bound. */
    KgStatus (*test)(void *context, const KgId *row, bool *passes);
    void *test_context;
    size_t test_width;
} JoinAtom;

typedef struct {
    KgSnapshot *snapshot;
    const JoinAtom *atoms;
    size_t atom_count;   /* more than JOIN_MOST_ATOMS gives KG_LIMIT */
    size_t width;        /* the variables are those below it */
    const bool *seeded;  /* by variable: whether seeds bind it; NULL if they bind none */
    uint64_t seed_count; /* a guess at all the seeds to come; 0 counts as 1 */
    KgBudget *budget;    /* for what the join hashes of the store */
    const KgWatch *watch;
} JoinQuery;

typedef struct Join Join;

/* Plans `query` and indexes its tables. The snapshot, tables, budget and watch must outlive the
 * join; the arrays need not. */
KgStatus join_new(const JoinQuery *query, Join **out);
void join_free(Join *join);

/* A guess at the nanoseconds that the join will take. */
double join_cost(const Join *join);

/* Leaves the join only one of `shares` parts of its matches. Joins of one query, which has
 * an atom, find all its matches between them if each takes another `share` below `shares`. */
void join_partition(Join *join, unsigned share, unsigned shares);

/* Starts anew from `count` rows, which must last until their matches are read. Each match is a copy
 * of its seed with the other variables filled in. NULL is one seed that binds nothing. */
void join_start(Join *join, const KgId *seeds, size_t count);

/* Fills `rows` with up to `capacity` matches; `*count` is less than that only at the end. */
KgStatus join_next(Join *join, KgId *rows, size_t capacity, size_t *count);

#endif

/* One pass of the search for a join's plan, as its moves see it. */
#ifndef ENGINES_SPARQL_PLAN_JOINS_SEARCH_H
#define ENGINES_SPARQL_PLAN_JOINS_SEARCH_H

#include "engines/sparql/plan/joins/joins.h"

typedef struct {
    JoinProblem *problem;
    Mask items;
    bool alone; /* it is for a table, and so starts from nothing */
    size_t width;
    Partial *beams; /* `width` for each number of items done */
    size_t *counts;

    /* The plan that is being grown. */
    const Partial *from;
    double *domains; /* as in Flow */
    VariableSet certain, possible;
} Search;

/* ---- search.c ---- */

/* `*best` is NULL if no plan costs less than the problem's bound. */
KgStatus search_run(JoinProblem *problem, Mask items, bool alone, size_t width,
                    const Partial **best);

/* `free` has the tests whose selectivity the move's rows already allow for. */
void search_offer(Search *search, Partial move, Mask free);

/* Whether the variables of a test, or only those on `sides` of it, are final once `done` is. */
bool test_is_ready(const Test *test, unsigned sides, Mask done, bool alone);

/* ---- moves.c ---- */

/* Offers each move that an item can lead. */
KgStatus search_offer_item(Search *search, size_t index);

/* Unlike fmin and fmax, these need no call. */
static inline double lesser(double a, double b)
{
    return a < b ? a : b;
}

static inline double greater(double a, double b)
{
    return a > b ? a : b;
}

static inline size_t count_of(Mask mask)
{
    return (size_t)__builtin_popcountll(mask);
}

static inline bool is_fresh(const Search *search)
{
    return !search->from->done && (search->alone || search->problem->flow->fresh) &&
           !search->from->tested;
}

static inline bool is_bound(const Search *search, Term term)
{
    return join_is_variable(term) && set_has(&search->possible, join_variable_of(term));
}

static inline bool is_new(const Search *search, Term term)
{
    return join_is_variable(term) && !set_has(&search->possible, join_variable_of(term));
}

/* A constant, or a variable that all rows bind. */
static inline bool is_known(const Search *search, Term term)
{
    return !join_is_variable(term) || set_has(&search->certain, join_variable_of(term));
}

static inline void narrow_domains(double *domains, const Estimate *estimate)
{
    for (const VariableUse *use = estimate->uses; use < estimate->uses + estimate->use_count;
         use++) {
        double *domain = &domains[use->variable];
        *domain = *domain > 0 && *domain < use->distinct ? *domain : use->distinct;
    }
}

/* The matches that an item has for one row. */
static inline double fanout_of(const double *domains, const Estimate *estimate)
{
    double rows = estimate->rows;
    for (const VariableUse *use = estimate->uses; use < estimate->uses + estimate->use_count; use++)
        if (domains[use->variable] > 0)
            rows /= GREATER(use->distinct, domains[use->variable]);
    return rows;
}

#endif

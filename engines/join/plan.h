/* Choosing the order of a join's steps, and how each reaches its atoms. */
#ifndef ENGINES_JOIN_PLAN_H
#define ENGINES_JOIN_PLAN_H

#include "engines/join/join.h"
#include "store/base/memory.h"

typedef enum {
    JOIN_SCAN,      /* one atom binds all the variables that it has left */
    JOIN_INTERSECT, /* several atoms of the store, merged by seeking, bind one variable */
    JOIN_CHECK      /* one atom keeps or drops the row */
} JoinStepKind;

/* How an atom's matches for a row are found. */
typedef enum {
    JOIN_READ,  /* they do not depend on the row */
    JOIN_MERGE, /* by seeking on in one stream, as the rows come sorted */
    JOIN_INDEX, /* by a lookup in the store for each row */
    JOIN_HASH,  /* in a hash table; for an atom of the store, made once enough lookups were done */
    JOIN_TEST
} JoinMethod;

typedef struct {
    uint32_t atom;
    JoinMethod method;
    KgPattern pattern; /* the constants of its edge in the store's IDs, else KG_ANY */
    uint64_t edges;    /* that match `pattern` */
} JoinPlanPart;

typedef struct {
    JoinStepKind kind;
    uint32_t variable; /* the one that it binds in rising order, if it binds any */
    JoinPlanPart *parts;
    size_t part_count;
    double rows; /* an estimate of those that leave it */
} JoinPlanStep;

#define JOIN_NEVER UINT32_MAX

typedef struct {
    JoinPlanStep *steps;
    size_t step_count;
    uint32_t *bound_after; /* by variable: after how many steps it is bound, or JOIN_NEVER */
    double cost;           /* in nanoseconds, roughly */
} JoinPlan;

/* The plan lives in `arena`. */
KgStatus join_plan(const JoinQuery *query, JoinTerms *terms, Arena *arena, JoinPlan *plan);

/* Estimates the distinct values of a free field among the `edges` that match `pattern`. */
KgStatus join_count_distinct(KgSnapshot *snapshot, KgPattern pattern, uint64_t edges, KgField field,
                             uint64_t *count);

/* Whether looking up `probes` rows among `edges` costs more than bringing those into memory: into
 * a bitmap over `ids` IDs, or into a hash table if `ids` is 0. */
static inline bool join_memory_pays(double probes, double edges, double ids)
{
    return ids > 0 ? 32 * probes > edges + ids / 256 + 512 : probes > edges + 64;
}

#endif

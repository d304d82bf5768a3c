/* The facts of one predicate that have been seen, for threads to tell which are new. */
#ifndef ENGINES_DATALOG_FACT_SET_H
#define ENGINES_DATALOG_FACT_SET_H

#include "engines/join/table.h"

#define FACT_BATCH_ROWS 4096
#define FACT_BATCH_CELLS (4 * FACT_BATCH_ROWS)

/* A thread's room for a batch. */
typedef struct {
    uint64_t names[FACT_BATCH_CELLS];
    uint8_t bits[FACT_BATCH_ROWS];
    uint64_t hashes[FACT_BATCH_ROWS];
    uint16_t order[FACT_BATCH_ROWS];
    bool fresh[FACT_BATCH_ROWS];
} FactScratch;

typedef struct FactSet FactSet;

/* For rows of `width` terms, which may be 0. */
KgStatus fact_set_new(size_t width, KgBudget *budget, FactSet **out);
void fact_set_free(FactSet *set);

/* Adds `*count` rows, within both limits of a batch, and leaves those that were new in `rows`, in
 * their order. Threads may add at once; one of them gets each new row. */
KgStatus fact_set_add(FactSet *set, KgId *rows, size_t *count, FactScratch *scratch);

#endif

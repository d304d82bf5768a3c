/* Running rules on a store, for the tests of this folder. */
#ifndef TESTS_UNIT_ENGINES_DATALOG_INFERRING_H
#define TESTS_UNIT_ENGINES_DATALOG_INFERRING_H

#include "tests/unit/support/support.h"

typedef struct {
    KgStatus status;
    KgError error;
    KgError notice; /* the last one, or an empty message */
    uint64_t added;
} Inference;

/* Runs `rules`, as a file called r.rls, and commits. `options` are the writer's, as options_of
 * takes them; a `watch`, unless NULL, takes the notice. */
Inference infer_with(const char *store, const char *rules, const char *options,
                     const KgWatch *watch);

static inline Inference infer(const char *store, const char *rules)
{
    return infer_with(store, rules, NULL, NULL);
}

/* The store's edges as lines, each after a line break. The caller frees them. */
KgText printed_edges(const char *store);

#endif

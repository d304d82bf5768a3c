/* What the parts of kg_check share. */
#ifndef STORE_CHECK_CHECKER_H
#define STORE_CHECK_CHECKER_H

#include "store/graph/snapshot.h"

/* One layer under examination. */
typedef struct {
    KgSnapshot *snapshot;
    size_t index;
    Layer *layer;
    const KgWatch *watch;
} Checker;

/* Reports that the file that holds `section` has `fault`. Returns KG_CORRUPT. */
static inline KgStatus checker_fault(const Checker *checker, size_t section, const char *fault,
                                     KgError *error)
{
    return layer_damaged(checker->layer, checker->snapshot->info.path, section, fault, error);
}

/* The terms are in order, valid, found where they lie, new, and as wide as recorded. */
KgStatus check_terms(const Checker *checker, KgError *error);

/* The rows are in order and agree with the node manager, the metadata and the checkpoints. `digest`
 * does not depend on their order. */
KgStatus check_stream(const Checker *checker, KgOrder order, uint64_t *digest, KgError *error);

/* The lists of graphs rise, and agree with each other and with the streams. */
KgStatus check_membership(const Checker *checker, KgError *error);

/* The delta adds only what was missing, or removes only what was there, in the union and in each
 * graph; and its edges are in the union just if some graph has them. */
KgStatus check_delta(const Checker *checker, KgError *error);

/* Verifies every checksum of `snapshot`, and reports as kg_check does. */
KgStatus check_sums(KgSnapshot *snapshot, const KgWatch *watch, KgError *error);

#endif

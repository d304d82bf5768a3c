/* One ID for each term of a store, wherever in an edge it stands.
 *
 * A term's ID is its ID as a node. In a store with separate IDs, a relation that is no node has
 * JOIN_RELATION_ONLY plus its ID as a relation. IDs from JOIN_FOREIGN up to 2^63 are the caller's
 * to give to terms that the store lacks: they match no edge. */
#ifndef ENGINES_JOIN_TERMS_H
#define ENGINES_JOIN_TERMS_H

#include "store/kgfs.h"

#define JOIN_RELATION_ONLY KG_ID_LIMIT
#define JOIN_FOREIGN (2 * KG_ID_LIMIT)

/* Start from {.snapshot = ...}. It belongs to one thread. */
typedef struct {
    KgSnapshot *snapshot;
    struct JoinTermCache *cache; /* recent translations */
    KgText label;
} JoinTerms;

void join_terms_free(JoinTerms *terms);

/* KG_NOT_FOUND if the store lacks `label`. */
KgStatus join_term_find(KgSnapshot *snapshot, KgSpan label, KgId *term);

/* The space and the ID there of a term below JOIN_FOREIGN, for kg_label and kg_print_term. */
static inline KgSpace join_term_space(KgId term)
{
    return term < JOIN_RELATION_ONLY ? KG_NODES : KG_RELATIONS;
}

static inline KgId join_term_id(KgId term)
{
    return term % KG_ID_LIMIT;
}

/* The term that a relation's ID stands for. */
KgStatus join_term_of_relation(JoinTerms *terms, KgId relation, KgId *term);

/* The ID of `term` as a relation; KG_ID_LIMIT or more if it has none. */
KgStatus join_relation_of_term(JoinTerms *terms, KgId term, KgId *relation);

#endif

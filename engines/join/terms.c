/* Translating between a relation's own ID and its ID as a node, by way of the label. */
#include "engines/join/terms.h"

#include "store/base/text.h"

#include <stdlib.h>

#define CACHE_SLOTS 512

struct JoinTermCache {
    struct {
        KgId key; /* the ID plus 1 */
        KgId other_id;
    } from[2][CACHE_SLOTS]; /* by KgSpace */
};

static bool is_separate(const KgSnapshot *snapshot)
{
    return kg_info(snapshot)->settings->separate_ids;
}

void join_terms_free(JoinTerms *terms)
{
    free(terms->cache);
    terms->cache = NULL;
    kg_text_free(&terms->label);
}

KgStatus join_term_find(KgSnapshot *snapshot, KgSpan label, KgId *term)
{
    KgStatus status = kg_id(snapshot, KG_NODES, label, term);
    if (status != KG_NOT_FOUND || !is_separate(snapshot))
        return status;
    TRY(kg_id(snapshot, KG_RELATIONS, label, term));
    *term += JOIN_RELATION_ONLY;
    return KG_OK;
}

/* The ID in the other space with the same label, or JOIN_FOREIGN. */
static KgStatus translate_id(JoinTerms *terms, KgSpace space, KgId id, KgId *other_id)
{
    if (!terms->cache)
        terms->cache = calloc(1, sizeof *terms->cache);
    if (!terms->cache)
        return KG_NO_MEMORY;
    size_t slot = id % CACHE_SLOTS;
    if (terms->cache->from[space][slot].key != id + 1) {
        KgSpace other = space == KG_NODES ? KG_RELATIONS : KG_NODES;
        terms->label.length = 0;
        KgStatus status = kg_label(terms->snapshot, space, id, &terms->label);
        if (status == KG_OK)
            status = kg_id(terms->snapshot, other, text_span(&terms->label), other_id);
        if (status != KG_OK && status != KG_NOT_FOUND)
            return status;
        terms->cache->from[space][slot].key = id + 1;
        terms->cache->from[space][slot].other_id = status == KG_OK ? *other_id : JOIN_FOREIGN;
    }
    *other_id = terms->cache->from[space][slot].other_id;
    return KG_OK;
}

KgStatus join_term_of_relation(JoinTerms *terms, KgId relation, KgId *term)
{
    *term = relation;
    if (!is_separate(terms->snapshot))
        return KG_OK;
    TRY(translate_id(terms, KG_RELATIONS, relation, term));
    if (*term == JOIN_FOREIGN)
        *term = JOIN_RELATION_ONLY + relation;
    return KG_OK;
}

KgStatus join_relation_of_term(JoinTerms *terms, KgId term, KgId *relation)
{
    *relation = term;
    if (term >= JOIN_FOREIGN || !is_separate(terms->snapshot))
        return KG_OK;
    if (term < JOIN_RELATION_ONLY)
        return translate_id(terms, KG_NODES, term, relation);
    *relation = join_term_id(term);
    return KG_OK;
}

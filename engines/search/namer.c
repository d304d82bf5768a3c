/* Finding the names and descriptions of terms.
 *
 * A name is found by a pass over the node's own relations, each of which is classified by its label
 * when first met. So nothing is looked up beforehand, however many relations the graph has. */
#include "engines/search/namer.h"

#include "store/base/hash.h"
#include "store/term/prefix.h"
#include "store/term/term.h"

#include <stdlib.h>

#define ROLE_SLOTS 256
#define NAME_SLOTS 4096
#define NAME_SLOT_BYTES 112
#define UNCACHED_NAMES 32 /* a namer that is asked for no more allocates no slots */
#define EDGE_BATCH 16

/* In both kinds of slot, `tag` is 0 while it is empty. */
typedef struct {
    uint64_t tag;
    RelationRole role;
} RoleSlot;

typedef struct {
    uint64_t tag;
    size_t length;
    char text[NAME_SLOT_BYTES];
} NameSlot;

struct KgNamer {
    KgSnapshot *snapshot;
    const KgSettings *settings;
    const KgNaming *naming;
    Intern chosen; /* the labels of the user's name relations, the best first */
    KgEdges *edges;
    KgText label, other_label, candidate, best;
    RoleSlot roles[ROLE_SLOTS];
    NameSlot *names;
    size_t misses;
};

/* Also reads rdfs:label in a store that lacks that prefix, and a bare column name as <name>. */
static KgStatus parse_relation(const KgSnapshot *snapshot, KgSpan printed, KgText *label)
{
    KgStatus status = kg_parse_label(snapshot, printed, label);
    if (status != KG_BAD_INPUT || kg_info(snapshot)->settings->terms == KG_TERMS_PLAIN)
        return status;
    const char *colon = memchr(printed.data, ':', printed.length);
    size_t rest = colon ? (size_t)(colon - printed.data) + 1 : 0;
    KgSpan start = SPAN("");
    if (colon && !prefix_find_undeclared(snapshot, span_cut(printed, 0, rest - 1), &start))
        return KG_BAD_INPUT;
    return text_printf(label, "<%.*s%.*s>", SPAN_ARGS(start),
                       SPAN_ARGS(span_cut(printed, rest, printed.length)));
}

static KgStatus choose_relations(KgNamer *namer, const Intern *given, KgError *error)
{
    for (size_t i = 0, number; i < given->count; i++) {
        text_truncate(&namer->label, 0);
        KgStatus status = parse_relation(namer->snapshot, given->keys[i], &namer->label);
        if (status == KG_BAD_INPUT)
            return FAIL(error, KG_BAD_USAGE,
                        "name-relation: %s is no term of this store; write it as <IRI>, or with "
                        "one of the store's prefixes",
                        given->keys[i].data);
        TRY(status);
        TRY(intern_add(&namer->chosen, text_span(&namer->label), &number));
    }
    return KG_OK;
}

KgStatus kg_namer_new(KgSnapshot *snapshot, const KgNaming *naming, KgNamer **out, KgError *error)
{
    KgNamer *namer = calloc(1, sizeof *namer);
    error_clear(error);
    *out = NULL;
    if (!namer)
        return error_finish(error, KG_NO_MEMORY);
    namer->snapshot = kg_snapshot_retain(snapshot);
    namer->settings = kg_info(snapshot)->settings;
    namer->naming = naming;
    KgStatus status = naming ? choose_relations(namer, &naming->relations, error) : KG_OK;
    if (status == KG_OK)
        *out = namer;
    else
        kg_namer_free(namer);
    return error_finish(error, status);
}

void kg_namer_free(KgNamer *namer)
{
    if (!namer)
        return;
    kg_edges_close(namer->edges);
    kg_snapshot_release(namer->snapshot);
    intern_free(&namer->chosen);
    kg_text_free(&namer->label);
    kg_text_free(&namer->other_label);
    kg_text_free(&namer->candidate);
    kg_text_free(&namer->best);
    free(namer->names);
    free(namer);
}

/* ---- Roles ---- */

KgStatus namer_role(KgNamer *namer, KgId relation, RelationRole *role)
{
    RoleSlot *slot = &namer->roles[relation % ROLE_SLOTS];
    if (relation >= KG_ID_LIMIT)
        return KG_NOT_FOUND;
    if (slot->tag != relation + 1) {
        text_truncate(&namer->other_label, 0);
        TRY(kg_label(namer->snapshot, KG_RELATIONS, relation, &namer->other_label));
        KgSpan label = text_span(&namer->other_label);
        size_t chosen = intern_find(&namer->chosen, label);
        slot->tag = relation + 1;
        slot->role = naming_role(namer->settings->terms, label);
        slot->role.rank += (unsigned)namer->chosen.count;
        if (chosen != INTERN_ABSENT)
            slot->role = (RelationRole){KG_ROLE_NAME, (unsigned)chosen};
    }
    *role = slot->role;
    return KG_OK;
}

KgStatus kg_role(KgNamer *namer, KgId relation, KgRole *role)
{
    RelationRole found;
    TRY(namer_role(namer, relation, &found));
    *role = found.role;
    return KG_OK;
}

/* ---- Choosing among a node's texts ---- */

#define NO_CHOICE UINT64_MAX

/* Makes `value` the best text if it beats `*best_rank`: the user's relations come first; then it
 * goes by language, by relation, and by its bytes, so that the choice does not depend on IDs. */
static KgStatus consider(KgNamer *namer, KgId value, unsigned relation_rank, uint64_t *best_rank)
{
    KgSpan language;
    uint64_t rank = (uint64_t)(relation_rank >= namer->chosen.count) << 63 | relation_rank;
    if (*best_rank < rank) /* not even the best language would do */
        return KG_OK;
    text_truncate(&namer->other_label, 0);
    text_truncate(&namer->candidate, 0);
    TRY(kg_label(namer->snapshot, KG_NODES, value, &namer->other_label));
    KgStatus status = naming_text(namer->settings->terms, text_span(&namer->other_label),
                                  &namer->candidate, &language);
    if (status != KG_OK || !namer->candidate.length)
        return status == KG_NOT_FOUND ? KG_OK : status;
    rank |= (uint64_t)kg_language_rank(namer->naming, language) << 32;
    if (rank < *best_rank || (rank == *best_rank && span_compare(text_span(&namer->candidate),
                                                                 text_span(&namer->best)) < 0)) {
        KgText beaten = namer->best;
        namer->best = namer->candidate;
        namer->candidate = beaten;
        *best_rank = rank;
    }
    return KG_OK;
}

/* Appends the best text that a relation of `wanted` gives `node`, or returns KG_NOT_FOUND. */
static KgStatus append_best(KgNamer *namer, KgId node, KgRole wanted, KgText *text)
{
    KgPattern pattern = kg_edge(node, KG_ANY, KG_ANY);
    KgEdge batch[EDGE_BATCH];
    uint64_t best_rank = NO_CHOICE;
    TRY(namer->edges ? kg_edges_reset(namer->edges, pattern, KG_SRD)
                     : kg_edges_open(namer->snapshot, pattern, KG_SRD, &namer->edges));
    for (size_t count = EDGE_BATCH; count == EDGE_BATCH;) {
        RelationRole role = {wanted, 0};
        TRY(kg_edges_next(namer->edges, batch, EDGE_BATCH, &count));
        for (size_t i = 0; i < count; i++) {
            TRY(namer_role(namer, batch[i].relation, &role));
            if (role.role == wanted)
                TRY(consider(namer, batch[i].destination, role.rank, &best_rank));
        }
        if (count == EDGE_BATCH && role.role != wanted)
            TRY(kg_edges_seek(namer->edges, kg_edge(node, batch[count - 1].relation + 1, 0)));
    }
    return best_rank == NO_CHOICE ? KG_NOT_FOUND : text_append_span(text, text_span(&namer->best));
}

KgStatus kg_text_of(KgNamer *namer, KgId node, KgRole role, KgText *text)
{
    return node < KG_ID_LIMIT ? append_best(namer, node, role, text) : KG_NOT_FOUND;
}

/* ---- Names ---- */

static KgStatus append_stated_name(KgNamer *namer, KgSpan label, KgText *text)
{
    KgId node;
    TRY(kg_id(namer->snapshot, KG_NODES, label, &node));
    return append_best(namer, node, KG_ROLE_NAME, text);
}

/* The name of a term that has none of its own. */
static KgStatus append_derived_name(KgNamer *namer, KgSpan label, KgText *text)
{
    KgText property = {0};
    KgStatus status = namer->settings->terms == KG_TERMS_RDF
                          ? naming_wikibase_property(label, &property)
                          : KG_NOT_FOUND;
    if (status == KG_OK)
        status = append_stated_name(namer, text_span(&property), text);
    kg_text_free(&property);
    return status == KG_NOT_FOUND ? naming_fallback(namer->settings->terms, label, text) : status;
}

static KgStatus append_name(KgNamer *namer, KgSpace space, KgId id, KgText *text)
{
    bool is_node = space == KG_NODES || !namer->settings->separate_ids, literal = false;
    if (is_node)
        TRY(kg_is_literal(namer->snapshot, id, &literal));
    KgStatus status =
        is_node && !literal ? append_best(namer, id, KG_ROLE_NAME, text) : KG_NOT_FOUND;
    if (status != KG_NOT_FOUND)
        return status;
    text_truncate(&namer->label, 0);
    TRY(kg_label(namer->snapshot, space, id, &namer->label));
    KgSpan label = text_span(&namer->label);
    if (!is_node)
        status = append_stated_name(namer, label, text);
    return status == KG_NOT_FOUND ? append_derived_name(namer, label, text) : status;
}

KgStatus kg_name(KgNamer *namer, KgSpace space, KgId id, KgText *text)
{
    if ((unsigned)space > KG_RELATIONS)
        return KG_BAD_USAGE;
    if (id >= KG_ID_LIMIT)
        return KG_NOT_FOUND;
    if (!namer->names && ++namer->misses > UNCACHED_NAMES &&
        !(namer->names = calloc(NAME_SLOTS, sizeof *namer->names)))
        return KG_NO_MEMORY;
    uint64_t tag = 2 * id + space + 1;
    NameSlot *slot = namer->names ? &namer->names[hash_number(tag) % NAME_SLOTS] : NULL;
    if (slot && slot->tag == tag)
        return text_append(text, slot->text, slot->length);
    size_t start = text->length;
    TRY(append_name(namer, space, id, text));
    if (slot && text->length - start <= NAME_SLOT_BYTES) {
        slot->tag = tag;
        slot->length = text->length - start;
        memcpy(slot->text, text_span(text).data + start, slot->length);
    }
    return KG_OK;
}

KgStatus kg_name_label(KgNamer *namer, KgSpace space, KgSpan label, KgText *text)
{
    if ((unsigned)space > KG_RELATIONS)
        return KG_BAD_USAGE;
    if (namer->settings->terms == KG_TERMS_RDF && span_starts(label, SPAN("\"")))
        return naming_fallback(KG_TERMS_RDF, label, text);
    KgId id;
    KgStatus status = kg_id(namer->snapshot, space, label, &id);
    if (status == KG_OK)
        return kg_name(namer, space, id, text);
    return status == KG_NOT_FOUND ? append_derived_name(namer, label, text) : status;
}

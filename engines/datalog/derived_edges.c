/* Terms become the change's IDs. A node's are its own; the others are found by label, and
 * remembered. */
#include "engines/datalog/derived_edges.h"

#include "store/base/hash.h"
#include "store/term/term.h"

#include <stdlib.h>

#define BATCH 1024
#define CACHE_SLOTS 1024
#define INVALID KG_ANY /* for the ID of a term that may not stand at its place */

typedef struct {
    KgId key; /* the term plus 1 */
    KgId id;  /* INVALID, or UNASSIGNED until an edge that is valid needs it */
} CachedId;

#define UNASSIGNED (KG_ANY - 1)

struct DerivedEdges {
    const DatalogProgram *program;
    KgChange *change;
    const KgSettings *settings;
    KgText label;
    CachedId cached[3][CACHE_SLOTS]; /* by KgField */
    KgEdge batch[BATCH];
    size_t count;
    uint64_t left_out;
    KgId example[3]; /* the least of those, so that it does not depend on the threads */
};

KgStatus derived_edges_new(const DatalogProgram *program, KgChange *change, DerivedEdges **out)
{
    DerivedEdges *derived = calloc(1, sizeof *derived);
    if (!derived)
        return KG_NO_MEMORY;
    derived->program = program;
    derived->change = change;
    derived->settings = kg_info(program->snapshot)->settings;
    *out = derived;
    return KG_OK;
}

void derived_edges_free(DerivedEdges *derived)
{
    if (derived)
        kg_text_free(&derived->label);
    free(derived);
}

static KgStatus fetch_label(DerivedEdges *derived, KgId term)
{
    derived->label.length = 0;
    return datalog_label(derived->program, term, &derived->label);
}

static bool is_valid(const KgSettings *settings, KgField field, KgSpan label)
{
    uint64_t number;
    if (!settings->encoded || field == KG_RELATION)
        return term_is_valid(settings->terms, field, label) ||
               (settings->relative_iris && term_is_relative(label));
    return span_to_number(label, &number) && number < KG_ID_LIMIT &&
           number_digits(number) == label.length;
}

static CachedId *cached_id(DerivedEdges *derived, KgField field, KgId term)
{
    return &derived->cached[field][hash_number(term) % CACHE_SLOTS];
}

/* Gives an ID, INVALID or UNASSIGNED. */
static inline KgStatus look_up(DerivedEdges *derived, KgField field, KgId term, KgId *id)
{
    if (field != KG_RELATION && term < JOIN_RELATION_ONLY) {
        bool literal = false;
        if (field == KG_SOURCE)
            TRY(kg_is_literal(derived->program->snapshot, term, &literal));
        *id = literal ? INVALID : term;
        return KG_OK;
    }
    CachedId *cached = cached_id(derived, field, term);
    if (cached->key != term + 1) {
        TRY(fetch_label(derived, term));
        bool valid = is_valid(derived->settings, field, text_span(&derived->label));
        *cached = (CachedId){term + 1, valid ? UNASSIGNED : INVALID};
    }
    *id = cached->id;
    return KG_OK;
}

static KgStatus assign_id(DerivedEdges *derived, KgField field, KgId term, KgId *id, KgError *error)
{
    TRY(fetch_label(derived, term));
    TRY(kg_change_id(derived->change, kg_space_of(field), text_span(&derived->label), id, error));
    cached_id(derived, field, term)->id = *id;
    return KG_OK;
}

static void leave_out(DerivedEdges *derived, const KgId *row)
{
    size_t field = 0;
    while (field < 2 && row[field] == derived->example[field])
        field++;
    if (derived->left_out++ == 0 || row[field] < derived->example[field])
        memcpy(derived->example, row, sizeof derived->example);
}

static KgStatus flush(DerivedEdges *derived, KgError *error)
{
    size_t count = derived->count;
    derived->count = 0;
    TRY(watch_poll(derived->program->watch));
    return kg_change_edges(derived->change, KG_ADD, derived->batch, count, error);
}

KgStatus derived_edges_send(DerivedEdges *derived, const KgId *rows, size_t count, KgError *error)
{
    for (const KgId *row = rows; row < rows + 3 * count; row += 3) {
        KgId *ids = derived->batch[derived->count].at;
        for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++)
            TRY(look_up(derived, field, row[field], &ids[field]));
        if (ids[0] == INVALID || ids[1] == INVALID || ids[2] == INVALID) {
            leave_out(derived, row);
            continue;
        }
        for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++)
            if (ids[field] == UNASSIGNED)
                TRY(assign_id(derived, field, row[field], &ids[field], error));
        if (++derived->count == BATCH)
            TRY(flush(derived, error));
    }
    return KG_OK;
}

/* Each term is cut short, as a literal may be long. */
static KgStatus show_example(DerivedEdges *derived, char shown[3][100])
{
    KgText text = {0};
    KgStatus status = KG_OK;
    for (size_t field = 0; field < 3 && status == KG_OK; field++) {
        text.length = 0;
        status = fetch_label(derived, derived->example[field]);
        if (status == KG_OK)
            status = kg_print_label(derived->program->snapshot, KG_FORM_SHORT,
                                    text_span(&derived->label), &text);
        error_escape(shown[field], sizeof shown[field], text_span(&text));
    }
    kg_text_free(&text);
    return status;
}

KgStatus derived_edges_finish(DerivedEdges *derived, KgError *error)
{
    TRY(flush(derived, error));
    if (derived->left_out == 0)
        return KG_OK;
    char shown[3][100];
    TRY(show_example(derived, shown));
    const DatalogProgram *program = derived->program;
    bool one = derived->left_out == 1;
    watch_notice(program->watch, "%s: left out %llu derived %s %s%s %s %s %s", program->name,
                 (unsigned long long)derived->left_out, one ? "edge that is" : "edges that are",
                 derived->settings->encoded ? "not between numbered nodes" : "not valid RDF",
                 one ? ":" : ", such as", shown[0], shown[1], shown[2]);
    return KG_OK;
}

/* Terms become the change's IDs. A node's are its own; the others are found by label, and
 * remembered. */
#include "engines/datalog/outlet.h"

#include "store/base/hash.h"
#include "store/term/term.h"

#include <stdlib.h>

#define BATCH 1024
#define MEMO_SLOTS 1024
#define UNFIT KG_ANY /* for the ID of a term that may not stand at its place */

typedef struct {
    KgId key; /* the term plus 1 */
    KgId id;  /* UNFIT, or UNASKED until an edge that is fit needs it */
} Memo;

#define UNASKED (KG_ANY - 1)

struct DatalogOutlet {
    const DatalogProgram *program;
    KgChange *change;
    const KgSettings *settings;
    KgText label;
    Memo memo[3][MEMO_SLOTS]; /* by KgField */
    KgEdge batch[BATCH];
    size_t count;
    uint64_t left_out;
    KgId example[3]; /* the least of those, so that threads have no say in it */
};

KgStatus datalog_outlet_new(const DatalogProgram *program, KgChange *change, DatalogOutlet **out)
{
    DatalogOutlet *outlet = calloc(1, sizeof *outlet);
    if (!outlet)
        return KG_NO_MEMORY;
    outlet->program = program;
    outlet->change = change;
    outlet->settings = kg_info(program->snapshot)->settings;
    *out = outlet;
    return KG_OK;
}

void datalog_outlet_free(DatalogOutlet *outlet)
{
    if (outlet)
        kg_text_free(&outlet->label);
    free(outlet);
}

static KgStatus fetch_label(DatalogOutlet *outlet, KgId term)
{
    outlet->label.length = 0;
    return datalog_label(outlet->program, term, &outlet->label);
}

static bool is_fit(const KgSettings *settings, KgField field, KgSpan label)
{
    uint64_t number;
    if (!settings->encoded || field == KG_RELATION)
        return term_is_valid(settings->terms, field, label);
    return span_to_number(label, &number) && number < KG_ID_LIMIT &&
           number_digits(number) == label.length;
}

static Memo *memo_of(DatalogOutlet *outlet, KgField field, KgId term)
{
    return &outlet->memo[field][hash_number(term) % MEMO_SLOTS];
}

/* Gives an ID, UNFIT or UNASKED. */
static inline KgStatus look_up(DatalogOutlet *outlet, KgField field, KgId term, KgId *id)
{
    if (field != KG_RELATION && term < JOIN_RELATION_ONLY) {
        bool literal = false;
        if (field == KG_SOURCE)
            TRY(kg_is_literal(outlet->program->snapshot, term, &literal));
        *id = literal ? UNFIT : term;
        return KG_OK;
    }
    Memo *memo = memo_of(outlet, field, term);
    if (memo->key != term + 1) {
        TRY(fetch_label(outlet, term));
        bool fit = is_fit(outlet->settings, field, text_span(&outlet->label));
        *memo = (Memo){term + 1, fit ? UNASKED : UNFIT};
    }
    *id = memo->id;
    return KG_OK;
}

static KgStatus ask_id(DatalogOutlet *outlet, KgField field, KgId term, KgId *id, KgError *error)
{
    TRY(fetch_label(outlet, term));
    TRY(kg_change_id(outlet->change, kg_space_of(field), text_span(&outlet->label), id, error));
    memo_of(outlet, field, term)->id = *id;
    return KG_OK;
}

static void leave_out(DatalogOutlet *outlet, const KgId *row)
{
    size_t field = 0;
    while (field < 2 && row[field] == outlet->example[field])
        field++;
    if (outlet->left_out++ == 0 || row[field] < outlet->example[field])
        memcpy(outlet->example, row, sizeof outlet->example);
}

static KgStatus flush(DatalogOutlet *outlet, KgError *error)
{
    size_t count = outlet->count;
    outlet->count = 0;
    TRY(watch_poll(outlet->program->watch));
    return kg_change_edges(outlet->change, KG_ADD, outlet->batch, count, error);
}

KgStatus datalog_outlet_send(DatalogOutlet *outlet, const KgId *rows, size_t count, KgError *error)
{
    for (const KgId *row = rows; row < rows + 3 * count; row += 3) {
        KgId *ids = outlet->batch[outlet->count].at;
        for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++)
            TRY(look_up(outlet, field, row[field], &ids[field]));
        if (ids[0] == UNFIT || ids[1] == UNFIT || ids[2] == UNFIT) {
            leave_out(outlet, row);
            continue;
        }
        for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++)
            if (ids[field] == UNASKED)
                TRY(ask_id(outlet, field, row[field], &ids[field], error));
        if (++outlet->count == BATCH)
            TRY(flush(outlet, error));
    }
    return KG_OK;
}

/* Each term is cut short, as a literal may be long. */
static KgStatus show_example(DatalogOutlet *outlet, char shown[3][100])
{
    KgText text = {0};
    KgStatus status = KG_OK;
    for (size_t field = 0; field < 3 && status == KG_OK; field++) {
        text.length = 0;
        status = fetch_label(outlet, outlet->example[field]);
        if (status == KG_OK)
            status = kg_print_label(outlet->program->snapshot, KG_FORM_SHORT,
                                    text_span(&outlet->label), &text);
        error_escape(shown[field], sizeof shown[field], text_span(&text));
    }
    kg_text_free(&text);
    return status;
}

KgStatus datalog_outlet_finish(DatalogOutlet *outlet, KgError *error)
{
    TRY(flush(outlet, error));
    if (outlet->left_out == 0)
        return KG_OK;
    char shown[3][100];
    TRY(show_example(outlet, shown));
    const DatalogProgram *program = outlet->program;
    bool one = outlet->left_out == 1;
    watch_notice(program->watch, "%s: left out %llu derived %s %s%s %s %s %s", program->name,
                 (unsigned long long)outlet->left_out, one ? "edge that is" : "edges that are",
                 outlet->settings->encoded ? "not between numbered nodes" : "not valid RDF",
                 one ? ":" : ", such as", shown[0], shown[1], shown[2]);
    return KG_OK;
}

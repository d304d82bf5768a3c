/* A reader's life, and between cells and labels. */
#include "engines/sparql/cell/reader.h"

#include "store/base/hash.h"
#include "store/term/term.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

#define SCRATCH_SLACK (16 * KIB)
#define MOST_SHOWN 60 /* bytes of a text */
#define FIRST_IDENTITIES 64
#define MOST_IDENTITIES 16384

struct Identity {
    Cell computed, identified; /* 0 is no computed cell */
};

KgStatus cell_reader_new(CellTable *table, KgError *error, CellReader **out)
{
    const CellContext *context = cell_table_context(table);
    if (!(*out = malloc(sizeof **out)))
        return KG_NO_MEMORY;
    **out = (CellReader){table, context, error,
                         .plain = kg_info(context->snapshot)->settings->terms == KG_TERMS_PLAIN,
                         .scratch = {.budget = context->budget}};
    return KG_OK;
}

void cell_reader_free(CellReader *reader)
{
    if (!reader)
        return;
    kg_values_close(reader->values);
    kg_text_free(&reader->label);
    scratch_free(&reader->scratch);
    free(reader->identities);
    free(reader);
}

Scratch *reader_scratch(CellReader *reader)
{
    if (reader->scratch.arena.bytes > SCRATCH_SLACK)
        scratch_clear(&reader->scratch);
    return &reader->scratch;
}

/* ---- Labels ---- */

/* For a computed number, boolean or time, whose text needs no escapes. */
static KgStatus print_computed(CellReader *reader, Cell cell, KgText *label)
{
    KgSpan datatype;
    TRY(text_append_char(label, '"'));
    if (cell_is_time(cell) || cell_is_duration(cell)) {
        datatype = cell_is_duration(cell)       ? SPAN(XSD_NAMESPACE "dayTimeDuration")
                   : cell_tag(cell) == TAG_DATE ? SPAN(XSD_NAMESPACE "date")
                                                : SPAN(XSD_NAMESPACE "dateTime");
        TRY(cell_print_temporal(cell, label));
    } else {
        char digits[NUMBER_TEXT_SIZE];
        Value value;
        TRY(cell_view(reader, cell_tag(cell) == TAG_WHOLE ? cell_tagged(TAG_DECIMAL, cell) : cell,
                      &reader->scratch, &value));
        if (value.kind == VALUE_NUMBER)
            value.text = number_print(value.number, cell_tag(cell) == TAG_WHOLE, digits);
        datatype = value.tag;
        TRY(text_append_span(label, value.text));
    }
    TRY(text_append_span(label, SPAN("\"^^<")));
    TRY(text_append_span(label, datatype));
    return text_append_char(label, '>');
}

KgStatus cell_label(CellReader *reader, Cell cell, KgSpan *label)
{
    assert(cell != CELL_UNBOUND);
    KgText *text = &reader->label;
    const CellEntry *entry = cell_is_entry(cell) ? cell_table_entry(reader->table, cell) : NULL;
    if (entry && entry->key[0]) {
        *label = (KgSpan){entry->key, entry->length};
        return KG_OK;
    }
    text->length = 0;
    if (cell_is_stored(cell)) {
        TRY(text_append(text, "<", reader->plain));
        TRY(kg_label(reader->context->snapshot, join_term_space(cell), join_term_id(cell), text));
        TRY(text_append(text, ">", reader->plain));
    } else {
        TRY(print_computed(reader, cell, text));
    }
    *label = text_span(text);
    return KG_OK;
}

KgStatus value_show(CellReader *reader, Value value, KgText *words)
{
    size_t shown = MOST_SHOWN;
    if (value_is_literal(&value) && value.text.length > shown) {
        while (shown && (value.text.data[shown] & 0xC0) == 0x80)
            shown--;
        TRY(scratch_append(&reader->scratch, span_cut(value.text, 0, shown)));
        TRY(scratch_append(&reader->scratch, SPAN("...")));
        TRY(scratch_finish(&reader->scratch, &value));
    }
    reader->label.length = 0;
    TRY(value_label(&value, &reader->label));
    return kg_print_label(reader->context->snapshot, KG_FORM_SHORT, text_span(&reader->label),
                          words);
}

/* Leaves `*cell` as it is if the store lacks the label. */
static KgStatus find_stored(const CellReader *reader, KgSpan label, Cell *cell)
{
    if (reader->plain && label.data[0] != '<')
        return KG_OK;
    KgId id;
    KgStatus status =
        join_term_find(reader->context->snapshot,
                       reader->plain ? span_cut(label, 1, label.length - 1) : label, &id);
    if (status == KG_OK)
        *cell = id;
    return status == KG_NOT_FOUND ? KG_OK : status;
}

KgStatus cell_of_label(CellReader *reader, KgSpan label, Cell *cell)
{
    *cell = CELL_UNBOUND;
    TRY(find_stored(reader, label, cell));
    if (*cell == CELL_UNBOUND && label.data[0] == '"' && label.data[label.length - 1] == '>') {
        Value value;
        TRY(value_read(label, reader_scratch(reader), &value));
        TRY(cell_without_label(reader, &value, cell));
    }
    if (*cell == CELL_UNBOUND)
        TRY(cell_table_add(reader->table, label, cell, reader->error));
    if (cell_is_entry(*cell))
        cell_table_entry(reader->table, *cell)->identity = *cell;
    return KG_OK;
}

KgStatus cell_of_blank(CellReader *reader, uint64_t serial, uint64_t number, Cell *cell)
{
    /* The version keeps these apart from the ones that earlier updates stored. */
    unsigned long long version = kg_info(reader->context->snapshot)->version;
    for (unsigned attempt = 0;; attempt++) {
        char label[96];
        snprintf(label, sizeof label, "_:v%llu_%llu_%llu%s%.0u", version,
                 (unsigned long long)serial, (unsigned long long)number, attempt ? "_" : "",
                 attempt);
        TRY(cell_of_label(reader, span_of(label), cell));
        if (!cell_is_stored(*cell))
            return KG_OK;
    }
}

KgStatus cell_is_literal(CellReader *reader, Cell cell, bool *literal)
{
    *literal = cell_is_computed(cell);
    if (cell_is_entry(cell)) {
        char first = cell_table_entry(reader->table, cell)->key[0];
        *literal = first == '"' || first == '\0';
    }
    return cell < KG_ID_LIMIT && !reader->plain
               ? kg_is_literal(reader->context->snapshot, cell, literal)
               : KG_OK;
}

/* ---- Identity ---- */

static KgStatus look_up_identity(CellReader *reader, Cell *cell)
{
    KgSpan label;
    TRY(cell_label(reader, *cell, &label));
    return find_stored(reader, label, cell);
}

static KgStatus identify_entry(CellReader *reader, Cell *cell)
{
    CellEntry *entry = cell_table_entry(reader->table, *cell);
    Cell known = atomic_load_explicit(&entry->identity, memory_order_relaxed);
    if (known != CELL_UNBOUND) {
        *cell = known;
        return KG_OK;
    }
    TRY(look_up_identity(reader, cell));
    atomic_store_explicit(&entry->identity, *cell, memory_order_relaxed);
    return KG_OK;
}

/* The cache starts afresh, four times as large, when it has missed once for every other slot. */
static KgStatus identify_immediate(CellReader *reader, Cell *cell)
{
    if (2 * reader->identity_misses >= reader->identity_slots &&
        reader->identity_slots < MOST_IDENTITIES) {
        size_t slots = GREATER(4 * reader->identity_slots, FIRST_IDENTITIES);
        struct Identity *identities = calloc(slots, sizeof *identities);
        if (!identities)
            return KG_NO_MEMORY;
        free(reader->identities);
        reader->identities = identities;
        reader->identity_slots = slots;
    }
    Cell computed = *cell;
    struct Identity *slot =
        &reader->identities[hash_number(computed) & (reader->identity_slots - 1)];
    if (slot->computed != computed) {
        TRY(look_up_identity(reader, cell));
        *slot = (struct Identity){computed, *cell};
        reader->identity_misses++;
    }
    *cell = slot->identified;
    return KG_OK;
}

KgStatus cells_identify(CellReader *reader, Cell *cells, size_t count)
{
    Cell computed = CELL_UNBOUND, identified = CELL_UNBOUND; /* the last pair */
    for (Cell *cell = cells; cell < cells + count; cell++) {
        if (!cell_is_computed(*cell))
            continue;
        if (*cell != computed) {
            identified = computed = *cell;
            if (cell_is_entry(computed))
                TRY(identify_entry(reader, &identified));
            else if (!reader->plain)
                TRY(identify_immediate(reader, &identified));
        }
        *cell = identified;
    }
    return KG_OK;
}

/* Printing IDs and edges, and the bytes that they take without printing them. */
#include "store/graph/print.h"

#include "store/graph/edges.h"

#include <stdlib.h>

/* The cache starts small, and grows each time that it has missed twice per slot. */
#define LEAST_SLOTS 64
#define MOST_SLOTS 8192
#define SLOT_TEXT 112
#define LABEL_BATCH_BYTES (256 * KIB) /* but for its last edge */

typedef struct {
    uint64_t tag; /* 0 while empty */
    size_t length;
    char text[SLOT_TEXT];
} Slot;

struct KgPrinter {
    const MergedDictionary *dictionary;
    KgSnapshot *snapshot; /* that has it, or NULL */
    KgForm form;
    KgText label;
    TermCursor cursors[3]; /* by KgField, since in any order one field's IDs rise */
    Slot *slots;
    size_t slot_count, misses;
};

static bool is_ntriples(const MergedDictionary *dictionary, KgForm form)
{
    return form == KG_FORM_FULL && dictionary->settings->terms == KG_TERMS_RDF;
}

KgStatus printer_new(const MergedDictionary *dictionary, KgForm form, KgPrinter **out)
{
    *out = NULL;
    if ((unsigned)form >= FORMS)
        return KG_BAD_USAGE;
    if (!(*out = calloc(1, sizeof **out)))
        return KG_NO_MEMORY;
    (*out)->dictionary = dictionary;
    (*out)->form = form;
    return KG_OK;
}

KgStatus kg_printer_new(KgSnapshot *snapshot, KgForm form, KgPrinter **out)
{
    TRY(printer_new(&snapshot->dictionary, form, out));
    (*out)->snapshot = kg_snapshot_retain(snapshot);
    return KG_OK;
}

void kg_printer_free(KgPrinter *printer)
{
    if (!printer)
        return;
    kg_snapshot_release(printer->snapshot);
    kg_text_free(&printer->label);
    for (KgField field = 0; field < 3; field++)
        term_cursor_free(&printer->cursors[field]);
    free(printer->slots);
    free(printer);
}

static inline uint64_t tag_of(KgSpace space, KgId id)
{
    return 2 * id + space + 1;
}

static inline Slot *slot_of(const KgPrinter *printer, uint64_t tag)
{
    return &printer->slots[(tag * 0x9E3779B97F4A7C15U >> 40) & (printer->slot_count - 1)];
}

static KgStatus remember(KgPrinter *printer, uint64_t tag, KgSpan printed)
{
    if (++printer->misses > 2 * printer->slot_count + 8 && printer->slot_count < MOST_SLOTS) {
        size_t count = GREATER(LEAST_SLOTS, 2 * printer->slot_count);
        Slot *slots = calloc(count, sizeof *slots);
        if (!slots)
            return KG_NO_MEMORY;
        free(printer->slots);
        printer->slots = slots;
        printer->slot_count = count;
    }
    if (printer->slots && printed.length <= SLOT_TEXT) {
        Slot *slot = slot_of(printer, tag);
        slot->tag = tag;
        slot->length = printed.length;
        memcpy(slot->text, printed.data, printed.length);
    }
    return KG_OK;
}

static KgStatus print_afresh(KgPrinter *printer, KgField field, KgId id, KgText *text)
{
    KgSpace space = kg_space_of(field);
    TermCursor *cursor = &printer->cursors[field];
    const MergedDictionary *dictionary = printer->dictionary;
    size_t start = text->length;
    if (printer->form == KG_FORM_IDS)
        return id < dictionary->limit[space] ? text_append_number(text, id) : KG_NOT_FOUND;
    if (printer->form == KG_FORM_FULL || dictionary->settings->terms == KG_TERMS_PLAIN) {
        TRY(merged_dictionary_read(dictionary, cursor, space, id, text));
    } else {
        printer->label.length = 0;
        TRY(merged_dictionary_read(dictionary, cursor, space, id, &printer->label));
        TRY(forms_print(&dictionary->forms, printer->form, text_span(&printer->label), text));
    }
    return remember(printer, tag_of(space, id), span_cut(text_span(text), start, text->length));
}

/* Leaves room for three more bytes, and no NUL. */
static inline KgStatus print_term(KgPrinter *printer, KgField field, KgId id, KgText *text)
{
    KgSpace space = kg_space_of(field);
    const Slot *slot = printer->slots ? slot_of(printer, tag_of(space, id)) : NULL;
    if (!slot || slot->tag != tag_of(space, id) || id >= KG_ID_LIMIT) {
        TRY(print_afresh(printer, field, id, text));
        return text_reserve(text, 3);
    }
    TRY(text_reserve(text, SLOT_TEXT + 3));
    memcpy(text->data + text->length, slot->text, SLOT_TEXT); /* a fixed length copies quicker */
    text->length += slot->length;
    return KG_OK;
}

KgStatus kg_print_term(KgPrinter *printer, KgSpace space, KgId id, KgText *text)
{
    size_t start = text->length;
    if ((unsigned)space > KG_RELATIONS)
        return KG_BAD_USAGE;
    KgStatus status =
        print_term(printer, space == KG_NODES ? KG_DESTINATION : KG_RELATION, id, text);
    text_truncate(text, status == KG_OK ? text->length : start);
    return status;
}

static KgStatus print_edges(KgPrinter *printer, const KgEdge *edges, size_t count, KgText *text)
{
    bool ntriples = is_ntriples(printer->dictionary, printer->form);
    char separator = ntriples ? ' ' : '\t';
    for (size_t i = 0; i < count; i++) {
        for (KgField field = 0; field < 3; field++) {
            TRY(print_term(printer, field, edges[i].at[field], text));
            text->data[text->length++] = separator;
        }
        if (ntriples)
            text->data[text->length++] = '.';
        else
            text->length--;
        text->data[text->length++] = '\n';
    }
    return KG_OK;
}

KgStatus kg_print_edges(KgPrinter *printer, const KgEdge *edges, size_t count, KgText *text)
{
    size_t start = text->length;
    KgStatus status = print_edges(printer, edges, count, text);
    text_truncate(text, status == KG_OK ? text->length : start);
    return status;
}

KgStatus printer_label_edges(KgPrinter *printer, const KgEdge *edges, size_t count,
                             LabelBatch *batch)
{
    KgText *text = &batch->text;
    size_t done = text->length = 0;
    for (; done < LESSER(count, LABEL_BATCH) && text->length < LABEL_BATCH_BYTES; done++)
        for (KgField field = 0; field < 3; field++) {
            size_t start = text->length;
            KgStatus status = print_term(printer, field, edges[done].at[field], text);
            if (status == KG_NOT_FOUND || (status == KG_OK && text->length == start))
                return KG_CORRUPT;
            TRY(status);
            batch->labels[done][field].length = text->length - start;
        }
    const char *at = text->data; /* only now has it stopped moving */
    for (size_t i = 0; i < done; i++)
        for (KgField field = 0; field < 3; at += batch->labels[i][field++].length)
            batch->labels[i][field].data = at;
    batch->count = done;
    return KG_OK;
}

KgStatus kg_term_bytes(KgSnapshot *snapshot, KgForm form, KgSpace space, KgId id, uint64_t *bytes)
{
    Widths widths;
    if ((unsigned)form >= FORMS || (unsigned)space > KG_RELATIONS)
        return KG_BAD_USAGE;
    TRY(merged_dictionary_widths(&snapshot->dictionary, space, id, &widths));
    *bytes = widths.of[form];
    return KG_OK;
}

/* Edges in the formats of other tools: what all the formats share. */
#include "fs/tree/forms/export.h"

#include "fs/tree/forms/line_reader.h"

#include <stdlib.h>

#define POLL_EDGES 1024

static const ExportFormat *const formats[] = {[FORM_TTL] = &turtle_format,
                                              [FORM_CSV] = &csv_format,
                                              [FORM_JSONL] = &jsonl_format,
                                              [FORM_GRAPHML] = &graphml_format,
                                              [FORM_DOT] = &dot_format};

bool export_groups_edges(FileForm form)
{
    return formats[form] && formats[form]->grouped;
}

KgStatus export_begin(Export *export, FileForm form, bool grouped, KgBudget *budget)
{
    export->format = formats[form];
    export->sorting = export->format->grouped && !grouped;
    budget_init(&export->budget, budget, 0, 0);
    if (export->format->head)
        TRY(write_string(export->writer, export->format->head));
    return export->format->begin ? export->format->begin(export) : KG_OK;
}

void export_free(Export *export)
{
    if (!export->format)
        return;
    if (export->state)
        export->format->free(export->state);
    for (size_t i = 0; i < COUNT_OF(export->labels); i++)
        kg_text_free(&export->labels[i]);
    kg_text_free(&export->previous);
    kg_text_free(&export->bare);
    intern_free(&export->nodes);
    arena_free(&export->arena);
    free(export->lines);
    budget_close(&export->budget);
}

/* Takes from the budget whatever the nodes and the waiting lines have grown by. */
static KgStatus account(Export *export)
{
    size_t held = intern_bytes(&export->nodes) + export->arena.bytes +
                  export->line_capacity * sizeof *export->lines;
    size_t taken = kg_budget_used(&export->budget);
    if (held > taken && budget_take(&export->budget, held - taken) != KG_OK)
        return budget_explain(&export->budget, "this form of so many edges", export->error);
    return KG_OK;
}

static KgStatus write_edge(Export *export, KgSpan line)
{
    ExportEdge edge;
    KgSpan rest = line, before = text_span(&export->previous);
    for (KgField field = 0; field < 3; field++) {
        ExportTerm *term = &edge.at[field];
        term->printed = line_take_field(&rest);
        term->label = term->printed;
        term->parts = (TermParts){.kind = TERM_IRI, .text = term->printed};
        if (export->writer->rdf) {
            text_truncate(&export->labels[field], 0);
            TRY(kg_parse_label(export->writer->snapshot, term->printed, &export->labels[field]));
            term->label = text_span(&export->labels[field]);
            term->parts = term_split(term->label);
        }
    }
    size_t source_end = edge.at[KG_SOURCE].printed.length + 1;
    KgSpan start = span_cut(line, 0, source_end + edge.at[KG_RELATION].printed.length + 1);
    edge.new_source = !span_starts(before, span_cut(start, 0, source_end));
    edge.new_relation = !span_equal(before, start);
    text_truncate(&export->previous, 0);
    TRY(text_append_span(&export->previous, start));
    TRY(export->format->edge(export, &edge));
    export->edges++;
    return term_writer_flush(export->writer, export->sink, false, export->error);
}

KgStatus export_line(Export *export, KgSpan line)
{
    if (!export->sorting)
        return write_edge(export, line);
    TRY(ARRAY_RESERVE(export->lines, export->line_capacity, export->line_count + 1));
    const char *copy = arena_copy(&export->arena, line);
    if (!copy)
        return KG_NO_MEMORY;
    export->lines[export->line_count++] = (KgSpan){copy, line.length};
    return account(export);
}

static int compare_lines(const void *a, const void *b)
{
    return span_compare(*(const KgSpan *)a, *(const KgSpan *)b);
}

KgStatus export_finish(Export *export)
{
    if (export->line_count)
        qsort(export->lines, export->line_count, sizeof *export->lines, compare_lines);
    for (size_t i = 0; i < export->line_count; i++) {
        if (i % POLL_EDGES == 0)
            TRY(watch_poll(export->watch));
        TRY(write_edge(export, export->lines[i]));
    }
    return export->format->end ? export->format->end(export) : KG_OK;
}

void export_restart(Export *export)
{
    export->edges = 0;
    text_truncate(&export->previous, 0);
}

KgStatus export_node(Export *export, KgSpan label, size_t *number, bool *is_new)
{
    size_t known = export->nodes.count;
    TRY(intern_add(&export->nodes, label, number));
    *is_new = *number == known;
    return account(export);
}

KgStatus export_value(Export *export, const ExportTerm *term, KgSpan *value)
{
    *value = term->parts.kind == TERM_IRI ? term->parts.text : term->label;
    if (term->parts.kind != TERM_LITERAL)
        return KG_OK;
    text_truncate(&export->bare, 0);
    TRY(term_unescape(term->parts.text, &export->bare));
    *value = text_span(&export->bare);
    return KG_OK;
}

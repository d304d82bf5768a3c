/* .trig: for each graph, the Turtle of its share of a view's edges. */
#include "fs/tree/entries.h"

#include "fs/tree/content/content.h"
#include "fs/tree/content/lines.h"
#include "fs/tree/forms/export.h"

typedef struct {
    const Entry *entry;
    TermWriter writer;
    Export export;
    KgText label, lines;
} TrigWriter;

static KgStatus write_graph_name(TrigWriter *trig, KgId graph)
{
    TermWriter *writer = &trig->writer;
    text_truncate(&trig->label, 0);
    text_truncate(&trig->lines, 0);
    TRY(kg_graph_label(writer->snapshot, graph, &trig->label));
    TRY(graph_print(writer->printer, graph, &trig->lines));
    KgSpan label = text_span(&trig->label);
    TRY(write_string(writer, "\n"));
    TRY(turtle_write_term(writer,
                          &(ExportTerm){text_span(&trig->lines), label, term_split(label)}));
    return write_string(writer, " {");
}

static KgStatus write_statements(TrigWriter *trig, Lines *lines)
{
    export_restart(&trig->export);
    do {
        text_truncate(&trig->lines, 0);
        TRY(watch_poll(trig->export.watch));
        TRY(lines_print(lines, LINES_BATCH, &trig->lines));
        for (KgSpan rest = text_span(&trig->lines); rest.length;) {
            size_t length =
                (size_t)((const char *)memchr(rest.data, '\n', rest.length) - rest.data);
            TRY(export_line(&trig->export, span_cut(rest, 0, length)));
            rest = span_cut(rest, length + 1, rest.length);
        }
    } while (trig->lines.length);
    return export_finish(&trig->export);
}

static KgStatus write_graph(void *context, KgGraph graph)
{
    TrigWriter *trig = context;
    Entry edges = *trig->entry;
    Lines lines;
    bool named = graph.id != KG_UNNAMED_GRAPH;
    if (named)
        TRY(write_graph_name(trig, graph.id));
    edges.order = KG_SRD;
    TRY(kg_snapshot_view(trig->entry->snapshot, &graph.id, 1, &edges.snapshot));
    KgStatus status = lines_open(&lines, &edges);
    if (status == KG_OK)
        status = write_statements(trig, &lines);
    lines_close(&lines);
    kg_snapshot_release(edges.snapshot);
    return status == KG_OK && named ? write_string(&trig->writer, "}\n") : status;
}

static KgStatus write_trig(const Entry *entry, const KgSink *out, const KgWatch *watch,
                           KgError *error)
{
    TrigWriter trig = {.entry = entry};
    trig.export = (Export){.writer = &trig.writer, .sink = out, .watch = watch, .error = error};
    KgStatus status = term_writer_open(&trig.writer, entry, error);
    if (status == KG_OK)
        status = export_begin(&trig.export, FORM_TTL, true, entry->budget);
    if (status == KG_OK)
        status = graphs_of_matches(entry, write_graph, &trig, watch, error);
    if (status == KG_OK)
        status = term_writer_flush(&trig.writer, out, true, error);
    export_free(&trig.export);
    term_writer_close(&trig.writer);
    kg_text_free(&trig.label);
    kg_text_free(&trig.lines);
    return status;
}

static KgStatus open_trig(const Entry *entry, const KgWatch *watch, Content **out, KgError *error)
{
    return content_of_result(entry, write_trig, watch, out, error);
}

const EntryOps trig_ops = {.open = open_trig};

/* Quads as statements. */
#include "loader/update/quad_labels.h"

static KgStatus append_graph(QuadLabels *quads, KgId graph)
{
    if (graph == KG_UNNAMED_GRAPH)
        return text_append_string(&quads->graphs,
                                  quads->names_unnamed ? KG_UNNAMED_GRAPH_LABEL : "");
    KgStatus status = kg_print_term(quads->printer, KG_NODES, graph, &quads->graphs);
    return status == KG_NOT_FOUND ? KG_CORRUPT : status;
}

static KgStatus pass_on(QuadLabels *quads, const KgId *graphs, KgError *error)
{
    KgStatement statements[LABEL_BATCH];
    size_t starts[LABEL_BATCH], count = quads->labels.count;
    quads->graphs.length = 0;
    for (size_t i = 0; i < count; i++) {
        bool repeated = i > 0 && graphs[i] == graphs[i - 1];
        starts[i] = repeated ? starts[i - 1] : quads->graphs.length;
        if (!repeated)
            TRY(append_graph(quads, graphs[i]));
        const KgSpan *labels = quads->labels.labels[i];
        statements[i] = (KgStatement){{labels[0], labels[1], labels[2]},
                                      {"", quads->graphs.length - starts[i]},
                                      quads->remove};
    }
    for (size_t i = 0; i < count; i++) /* only now has the text stopped moving */
        if (statements[i].graph.length > 0)
            statements[i].graph.data = quads->graphs.data + starts[i];
    return quads->sink.statements(quads->sink.context, statements, count, error);
}

KgStatus quad_labels_flush(QuadLabels *quads, KgError *error)
{
    size_t count = quads->count;
    quads->count = 0;
    if (count > 0 && !quads->printer)
        TRY(printer_new(quads->dictionary, KG_FORM_FULL, &quads->printer));
    for (size_t done = 0; done < count; done += quads->labels.count) {
        TRY(printer_label_edges(quads->printer, quads->edges + done, count - done, &quads->labels));
        TRY(pass_on(quads, quads->graph_ids + done, error));
    }
    return KG_OK;
}

KgStatus quad_labels_finish(QuadLabels *quads, KgStatus status, KgError *error)
{
    if (status == KG_OK)
        status = quad_labels_flush(quads, error);
    kg_printer_free(quads->printer);
    kg_text_free(&quads->labels.text);
    kg_text_free(&quads->graphs);
    return status;
}

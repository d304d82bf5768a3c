/* The operations on whole graphs. A named graph exists while it has edges, so CREATE changes
 * nothing, and to drop a graph that is not there is no fault. */
#include "engines/sparql/update/manage.h"

#define BATCH 256

static KgSpan label_of_graph(const Editor *editor, Term graph)
{
    if (graph == UNBOUND)
        return editor->default_graph;
    KgSpan label = editor->tree->labels.keys[graph];
    return span_equal(label, SPAN(KG_UNNAMED_GRAPH_LABEL)) ? label
                                                           : editor_stored_label(editor, label);
}

/* `*graph` has no edges if the store lacks it. */
static KgStatus find_graph(KgSnapshot *snapshot, KgSpan label, KgGraph *graph)
{
    KgId id;
    KgStatus status = kg_graph_id(snapshot, label, &id);
    size_t count = 0;
    if (status == KG_OK)
        status = kg_graphs(snapshot, &(KgId){id}, graph, 1, &count);
    if (status != KG_OK || !count || graph->id != id)
        *graph = (KgGraph){KG_ANY, 0};
    return status == KG_NOT_FOUND ? KG_OK : status;
}

/* Fails, unless the operation is SILENT. */
static KgStatus refuse(Editor *editor, const Operation *operation, Term graph, const char *why)
{
    if (operation->silent)
        return KG_OK;
    char shown[256];
    error_escape(shown, sizeof shown, editor->tree->labels.keys[graph]);
    return SPARQL_FAIL(editor->request, operation->keyword.data, editor->error, KG_BAD_INPUT,
                       "the graph %s %s; write %.*s SILENT to go on without this operation", shown,
                       why, SPAN_ARGS(operation->keyword));
}

static KgStatus create(Editor *editor, const Operation *operation)
{
    KgSnapshot *snapshot;
    KgGraph graph;
    TRY(editor_snapshot(editor, NULL, &snapshot));
    TRY(find_graph(snapshot, label_of_graph(editor, operation->target), &graph));
    return graph.edges ? refuse(editor, operation, operation->target, "exists already") : KG_OK;
}

static KgStatus clear_named(Editor *editor, KgText *label)
{
    KgSnapshot *snapshot;
    TRY(editor_snapshot(editor, NULL, &snapshot));
    KgId next = 0;
    for (size_t count = BATCH; count == BATCH;) {
        KgGraph graphs[BATCH];
        TRY(watch_poll(editor->request->watch));
        TRY(kg_graphs(snapshot, &next, graphs, BATCH, &count));
        for (size_t i = 0; i < count && graphs[i].id != KG_UNNAMED_GRAPH; i++) {
            label->length = 0;
            TRY(kg_graph_label(snapshot, graphs[i].id, label));
            TRY(editor_clear(editor, text_span(label)));
        }
    }
    return KG_OK;
}

static KgStatus add_quads(Editor *editor, KgSnapshot *snapshot, KgQuads *quads, KgSpan target)
{
    for (size_t count = BATCH; count == BATCH;) {
        KgQuad batch[BATCH];
        KgId quad[QUAD_PARTS];
        TRY(kg_quads_next(quads, batch, BATCH, &count));
        TRY(editor_label_part(editor, target, &quad[QUAD_GRAPH]));
        for (size_t i = 0; i < count; i++) {
            for (KgField field = 0; field < 3; field++)
                TRY(editor_id_part(editor, snapshot, kg_space_of(field), batch[i].edge.at[field],
                                   &quad[field]));
            TRY(editor_queue(editor, KG_ADD, quad));
        }
        TRY(editor_send(editor, KG_ADD));
    }
    return KG_OK;
}

static KgStatus add_graph(Editor *editor, KgSnapshot *snapshot, KgId source, KgSpan target)
{
    KgSnapshot *view;
    KgQuads *quads;
    TRY(kg_snapshot_view(snapshot, &source, 1, &view));
    KgStatus status = kg_quads_open(view, kg_edge(KG_ANY, KG_ANY, KG_ANY), KG_SRD, &quads);
    kg_snapshot_release(view);
    TRY(status);
    status = add_quads(editor, snapshot, quads, target);
    kg_quads_close(quads);
    return status;
}

/* A source that is not there is a fault, lest a mistyped name empty the target. */
static KgStatus transfer(Editor *editor, const Operation *operation)
{
    KgSpan source = label_of_graph(editor, operation->source);
    KgSpan target = label_of_graph(editor, operation->target);
    if (span_equal(source, target))
        return KG_OK;
    KgSnapshot *snapshot;
    KgGraph graph;
    TRY(editor_snapshot(editor, NULL, &snapshot));
    TRY(find_graph(snapshot, source, &graph));
    if (!graph.edges && !span_equal(source, editor->default_graph))
        return refuse(editor, operation, operation->source, "has no edges");
    if (operation->kind != OPERATION_ADD)
        TRY(editor_clear(editor, target));
    if (graph.edges)
        TRY(add_graph(editor, snapshot, graph.id, target));
    return operation->kind == OPERATION_MOVE ? editor_clear(editor, source) : KG_OK;
}

KgStatus manage_run(Editor *editor, const Operation *operation)
{
    KgText label = {0};
    KgStatus status;
    switch (operation->kind) {
    case OPERATION_CREATE:
        return operation->silent ? KG_OK : create(editor, operation);
    case OPERATION_CLEAR:
        return editor_clear(editor, operation->target == UNBOUND
                                        ? editor_removal_graph(editor)
                                        : label_of_graph(editor, operation->target));
    case OPERATION_CLEAR_ALL:
        return editor_clear(editor, SPAN(""));
    case OPERATION_CLEAR_NAMED:
        status = clear_named(editor, &label);
        kg_text_free(&label);
        return status;
    default:
        return transfer(editor, operation);
    }
}

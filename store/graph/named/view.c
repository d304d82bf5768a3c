/* Opening a view: some graphs of a store as a snapshot. */
#include "store/graph/named/view.h"

#include "store/base/sort/compare.h"
#include "store/graph/named/graphs.h"

#include <stdlib.h>

void view_free(View *view)
{
    for (size_t i = 0; i < view->whole->layer_count; i++)
        for (unsigned order = 0; order < KG_ORDERS; order++) {
            ViewSelection *selection = view->layers[i].selections[order];
            if (!selection)
                continue;
            kg_text_free(&selection->bytes);
            free(selection->checkpoints);
            free(selection);
        }
    pthread_mutex_destroy(&view->lock);
    kg_snapshot_release(view->whole);
    free(view);
}

/* The graphs lie behind the layers. */
static View *view_new(KgSnapshot *whole, const KgId *graphs, size_t count)
{
    size_t head = sizeof(View) + whole->layer_count * sizeof(ViewLayer);
    View *view = count <= KG_ID_LIMIT ? calloc(1, head + count * sizeof *graphs) : NULL;
    if (!view || pthread_mutex_init(&view->lock, NULL) != 0) {
        free(view);
        return NULL;
    }
    view->whole = kg_snapshot_retain(whole);
    view->graphs = (KgId *)((char *)view + head);
    for (size_t i = 0; i < count; i++)
        view->graphs[i] = graphs[i];
    qsort(view->graphs, count, sizeof *graphs, compare_uint64);
    for (size_t i = 0; i < count; i++)
        if (view->graphs[i] <= KG_UNNAMED_GRAPH &&
            (i == 0 || view->graphs[i] != view->graphs[view->graph_count - 1]))
            view->graphs[view->graph_count++] = view->graphs[i];
    return view;
}

/* Notes which layers have the graph, and returns its edges. */
static uint64_t cover(View *view, KgId graph, KgStatus *fault)
{
    uint64_t edges = 0;
    for (size_t i = 0; i < view->whole->layer_count; i++) {
        const Layer *layer = view->whole->layers[i];
        ViewLayer *part = &view->layers[i];
        uint64_t rows = graph_rows_in(layer, graph, fault);
        edges += (uint64_t)layer_sign(layer) * rows;
        if (rows > 0 && rows == layer->edges && (i == 0 || view->graph_count == 1))
            part->coverage = COVERS_ALL;
        else if (rows > 0 && part->coverage == COVERS_NONE)
            part->coverage = COVERS_SOME;
    }
    return edges;
}

static uint64_t count_selected(View *view, KgStatus *fault)
{
    uint64_t edges = 0;
    for (size_t i = 0; i < view->whole->layer_count; i++) {
        const Layer *layer = view->whole->layers[i];
        Coverage coverage = view->layers[i].coverage;
        const ViewSelection *some =
            coverage == COVERS_SOME ? view_selection(view, i, KG_SRD, fault) : NULL;
        edges += (uint64_t)layer_sign(layer) * (coverage == COVERS_ALL ? layer->edges
                                                : some ? selection_count(&some->selection)
                                                       : 0);
    }
    return edges;
}

static KgStatus describe(View *view, KgInfo *info)
{
    KgStatus fault = KG_OK;
    info->edges = info->graphs = 0;
    for (size_t i = 0; i < view->graph_count; i++) {
        info->edges = cover(view, view->graphs[i], &fault);
        info->graphs += info->edges > 0 && view->graphs[i] != KG_UNNAMED_GRAPH;
    }
    if (view->graph_count > 1)
        info->edges = count_selected(view, &fault);
    return fault;
}

KgStatus kg_snapshot_view(KgSnapshot *snapshot, const KgId *graphs, size_t count, KgSnapshot **out)
{
    KgSnapshot *whole = kg_snapshot_whole(snapshot), *made = malloc(sizeof *made);
    View *view = made ? view_new(whole, graphs, count) : NULL;
    *out = NULL;
    if (!view) {
        free(made);
        return KG_NO_MEMORY;
    }
    *made = (KgSnapshot){.references = 1,
                         .view = view,
                         .layers = whole->layers,
                         .layer_count = whole->layer_count,
                         .attachments = whole->attachments,
                         .dictionary = whole->dictionary,
                         .info = whole->info,
                         .manifest = whole->manifest,
                         .counter_offset = whole->counter_offset};
    KgStatus status = describe(view, &made->info);
    if (status == KG_OK)
        *out = made;
    else
        kg_snapshot_release(made);
    return status;
}

KgSnapshot *kg_snapshot_whole(KgSnapshot *snapshot)
{
    return snapshot->view ? snapshot->view->whole : snapshot;
}

const KgId *kg_view_graphs(const KgSnapshot *snapshot, size_t *count)
{
    *count = snapshot->view ? snapshot->view->graph_count : 0;
    return snapshot->view ? snapshot->view->graphs : NULL;
}

/* Listing, counting and naming a store's graphs. */
#include "store/graph/named/graphs.h"

#include "store/graph/named/view.h"

#include <stdlib.h>

uint64_t graph_rows_in(const Layer *layer, KgId graph, KgStatus *fault)
{
    GraphDirectory directory;
    graph_directory_start(&directory, &layer->membership, fault);
    uint64_t number = graph_directory_rank(&directory, graph);
    return graph <= KG_UNNAMED_GRAPH && graph_directory_id(&directory, number) == graph
               ? graph_directory_rows(&directory, number)
               : 0;
}

static int64_t edges_in(Layer *const *layers, size_t count, KgId graph, KgStatus *fault)
{
    int64_t edges = 0;
    for (size_t i = 0; i < count; i++)
        edges += layer_sign(layers[i]) * (int64_t)graph_rows_in(layers[i], graph, fault);
    return edges;
}

typedef struct {
    GraphDirectory directory;
    int64_t sign;
    uint64_t number;
    KgId graph;
} GraphCursor;

/* The graphs of several layers, merged. Must not move once open. */
typedef struct {
    GraphCursor *cursors;
    size_t count;
    KgStatus fault;
} GraphScan;

static KgStatus scan_open(GraphScan *scan, Layer *const *layers, size_t count, KgId from)
{
    *scan = (GraphScan){malloc((count + 1) * sizeof(GraphCursor)), count, KG_OK};
    if (!scan->cursors)
        return KG_NO_MEMORY;
    for (size_t i = 0; i < count; i++) {
        GraphCursor *cursor = &scan->cursors[i];
        graph_directory_start(&cursor->directory, &layers[i]->membership, &scan->fault);
        cursor->sign = layer_sign(layers[i]);
        cursor->number = graph_directory_rank(&cursor->directory, from);
        cursor->graph = graph_directory_id(&cursor->directory, cursor->number);
    }
    return KG_OK;
}

/* Gives the next graph, and the signed sum of its rows. False at the end. */
static bool scan_next(GraphScan *scan, KgId *graph, int64_t *rows)
{
    *graph = KG_ANY;
    *rows = 0;
    for (size_t i = 0; i < scan->count; i++)
        *graph = LESSER(*graph, scan->cursors[i].graph);
    for (size_t i = 0; i < scan->count && *graph != KG_ANY; i++) {
        GraphCursor *cursor = &scan->cursors[i];
        if (cursor->graph != *graph)
            continue;
        *rows += cursor->sign * (int64_t)graph_directory_rows(&cursor->directory, cursor->number);
        cursor->graph = graph_directory_id(&cursor->directory, ++cursor->number);
        if (cursor->graph <= *graph)
            view_fail(&cursor->directory.graphs.view);
    }
    return *graph != KG_ANY && scan->fault == KG_OK;
}

static KgStatus list_whole(KgSnapshot *snapshot, KgId from, KgGraph *batch, size_t capacity,
                           size_t *count)
{
    GraphScan scan;
    KgId graph;
    TRY(scan_open(&scan, snapshot->layers, snapshot->layer_count, from));
    for (int64_t rows; *count < capacity && scan_next(&scan, &graph, &rows);)
        if (rows > 0)
            batch[(*count)++] = (KgGraph){graph, (uint64_t)rows};
    free(scan.cursors);
    return scan.fault;
}

static KgStatus list_view(KgSnapshot *snapshot, KgId from, KgGraph *batch, size_t capacity,
                          size_t *count)
{
    const View *view = snapshot->view;
    KgStatus fault = KG_OK;
    for (size_t i = 0; i < view->graph_count && *count < capacity; i++) {
        KgId graph = view->graphs[i];
        int64_t rows =
            graph < from ? 0 : edges_in(snapshot->layers, snapshot->layer_count, graph, &fault);
        if (rows > 0)
            batch[(*count)++] = (KgGraph){graph, (uint64_t)rows};
    }
    return fault;
}

KgStatus kg_graphs(KgSnapshot *snapshot, KgId *next, KgGraph *batch, size_t capacity, size_t *count)
{
    size_t got = 0;
    *count = 0;
    TRY((snapshot->view ? list_view : list_whole)(snapshot, *next, batch, capacity, &got));
    if (got > 0)
        *next = batch[got - 1].id + 1;
    *count = got;
    return KG_OK;
}

KgStatus graph_count_update(KgSnapshot *snapshot, size_t counted, uint64_t *graphs)
{
    GraphScan scan;
    KgId graph;
    TRY(scan_open(&scan, snapshot->layers + counted, snapshot->layer_count - counted, 0));
    if (counted == 0)
        *graphs = 0;
    for (int64_t change; scan_next(&scan, &graph, &change) && graph != KG_UNNAMED_GRAPH;) {
        int64_t before = edges_in(snapshot->layers, counted, graph, &scan.fault);
        *graphs += (uint64_t)((before + change > 0) - (before > 0));
    }
    free(scan.cursors);
    return scan.fault;
}

KgStatus kg_graph_id(KgSnapshot *snapshot, KgSpan label, KgId *graph)
{
    if (!span_equal(label, SPAN(KG_UNNAMED_GRAPH_LABEL)))
        return kg_id(snapshot, KG_NODES, label, graph);
    *graph = KG_UNNAMED_GRAPH;
    return KG_OK;
}

KgStatus kg_graph_label(KgSnapshot *snapshot, KgId graph, KgText *text)
{
    return graph == KG_UNNAMED_GRAPH ? text_append_string(text, KG_UNNAMED_GRAPH_LABEL)
                                     : kg_label(snapshot, KG_NODES, graph, text);
}

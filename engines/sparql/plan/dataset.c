/* The graphs that a request reads, as views of its snapshot. */
#include "engines/sparql/operators/graph/scope.h"
#include "engines/sparql/plan/logical.h"
#include "store/base/text.h"

static void release_view(void *state)
{
    KgSnapshot *view = *(KgSnapshot **)state;
    if (view)
        kg_snapshot_release(view);
}

/* The view lasts as long as the run. */
static KgStatus open_view(Planner *planner, const KgId *graphs, size_t count, KgSnapshot **out)
{
    KgSnapshot **view = execution_allocate(planner->execution, sizeof(KgSnapshot *), release_view);
    if (!view)
        return KG_NO_MEMORY;
    TRY(kg_snapshot_view(planner->execution->snapshot, graphs, count, out));
    *view = *out;
    return KG_OK;
}

/* NO_GRAPH if `name` cannot be one of the graphs of `snapshot`. */
static KgStatus find_graph(Planner *planner, const KgSnapshot *snapshot, Term name, KgId *graph)
{
    *graph = KG_UNNAMED_GRAPH;
    if (!span_equal(planner->execution->tree->labels.keys[name], SPAN(KG_UNNAMED_GRAPH_LABEL))) {
        TRY(worker_constant(planner->worker, name, graph));
        *graph = *graph < KG_ID_LIMIT ? *graph : NO_GRAPH;
    }
    if (*graph != NO_GRAPH && !snapshot_shows_graph(snapshot, *graph))
        *graph = NO_GRAPH;
    return KG_OK;
}

static KgStatus open_list(Planner *planner, const GraphList *list, KgSnapshot **out)
{
    KgId *graphs;
    size_t count = 0;
    TRY(PLAN_NEW(&planner->plan->arena, graphs, list->count));
    for (size_t i = 0; i < list->count; i++) {
        TRY(find_graph(planner, planner->execution->snapshot, list->at[i], &graphs[count]));
        count += graphs[count] != NO_GRAPH;
    }
    return open_view(planner, graphs, count, out);
}

KgStatus dataset_default_scope(Planner *planner, Scope *scope)
{
    KgSnapshot *snapshot = planner->execution->snapshot;
    *scope = (Scope){snapshot, NO_VARIABLE, CELL_UNBOUND, UNBOUND};
    if (planner->dataset->merged.given)
        return open_list(planner, &planner->dataset->merged, &scope->snapshot);
    if (planner->execution->request.options.strict && kg_info(snapshot)->graphs > 0 &&
        kg_snapshot_whole(snapshot) == snapshot)
        return open_view(planner, &(KgId){KG_UNNAMED_GRAPH}, 1, &scope->snapshot);
    return KG_OK;
}

static KgStatus open_named_graphs(Planner *planner)
{
    Scope *named = &planner->named;
    *named = (Scope){planner->execution->snapshot, NO_VARIABLE, CELL_UNBOUND, UNBOUND};
    if (!planner->dataset->named.given)
        return KG_OK;
    TRY(open_list(planner, &planner->dataset->named, &named->snapshot));
    if (!snapshot_shows_graph(named->snapshot, KG_UNNAMED_GRAPH))
        return KG_OK;
    return cell_of_label(planner->worker->reader, SPAN(KG_UNNAMED_GRAPH_LABEL), &named->unnamed);
}

KgStatus dataset_named_scope(Planner *planner, Term name, Scope *scope, bool *exists)
{
    if (!planner->named.snapshot)
        TRY(open_named_graphs(planner));
    *scope = planner->named;
    scope->name = name;
    *exists = true;
    if (join_is_variable(name))
        return KG_OK;
    KgId graph;
    TRY(find_graph(planner, scope->snapshot, name, &graph));
    TRY(open_view(planner, &graph, graph != NO_GRAPH, &scope->snapshot));
    *exists = graph == KG_UNNAMED_GRAPH || kg_info(scope->snapshot)->edges > 0;
    return KG_OK;
}

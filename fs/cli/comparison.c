/* What diff and sync compare: all graphs, one of them, or their union. */
#include "fs/cli/comparison.h"

/* That option about graphs, if it holds for all files; or NULL. */
static const Given *general_option(const Call *call, const char *wanted)
{
    const Given *found = NULL;
    bool scoped = false;
    for (const Given *given = call->given; given < call->given + call->given_count; given++) {
        const char *name = given->option->name;
        scoped |= strcmp(name, "for") == 0;
        if (scoped && strstr(name, "graph"))
            return NULL;
        if (strcmp(name, wanted) == 0)
            found = given;
    }
    return found;
}

const char *comparison_graph(const Call *call)
{
    const Given *given = general_option(call, "graph");
    return given ? given->value : NULL;
}

/* A graph that `snapshot` lacks gives an empty view. */
static KgStatus open_view(KgSnapshot *snapshot, KgSpan label, KgSnapshot **out, KgError *error)
{
    KgId graph = 0;
    KgStatus status = kg_graph_id(snapshot, label, &graph);
    if (status == KG_OK || status == KG_NOT_FOUND)
        status = kg_snapshot_view(snapshot, &graph, status == KG_OK, out);
    return kg_snapshot_explain(snapshot, status, error);
}

/* The name is read once, so that a prefix means the same on both sides. */
static KgStatus open_views(const Call *call, KgSnapshot *from, KgSnapshot *to, KgSnapshot *views[2],
                           KgError *error)
{
    const char *name = comparison_graph(call);
    KgText label = {0};
    KgStatus status = kg_info(from)->edges
                          ? kg_parse_graph(from, call->options, name, &label, error)
                          : KG_BAD_USAGE;
    if (status == KG_BAD_USAGE)
        status = kg_parse_graph(to, call->options, name, &label, error);
    if (status == KG_OK)
        status = open_view(from, text_span(&label), &views[0], error);
    if (status == KG_OK)
        status = open_view(to, text_span(&label), &views[1], error);
    kg_text_free(&label);
    return status;
}

KgStatus comparison_edges(const Call *call, KgSnapshot *from, KgSnapshot *to, uint64_t edges[2],
                          KgError *error)
{
    KgSnapshot *views[2] = {NULL, NULL}, *wholes[2] = {from, to};
    KgStatus status = comparison_graph(call) ? open_views(call, from, to, views, error) : KG_OK;
    for (size_t i = 0; i < 2; i++) {
        edges[i] = kg_info(views[i] ? views[i] : wholes[i])->edges;
        kg_snapshot_release(views[i]);
    }
    return status;
}

KgStatus comparison_run(const Call *call, KgSnapshot *from, KgSnapshot *to, const char *tmp,
                        KgEffectSink sink, KgBudget *budget, KgError *error)
{
    if (comparison_graph(call)) {
        KgSnapshot *views[2] = {NULL, NULL};
        KgStatus status = open_views(call, from, to, views, error);
        if (status == KG_OK && !kg_info(views[0])->edges && !kg_info(views[1])->edges)
            watch_notice(call->watch, "neither side has edges in the graph %s",
                         comparison_graph(call));
        if (status == KG_OK)
            status = kg_diff(views[0], views[1], tmp, sink, call->watch, budget, error);
        kg_snapshot_release(views[0]);
        kg_snapshot_release(views[1]);
        return status;
    }
    const KgInfo *old = kg_info(from)->format == 1 ? kg_info(from) : kg_info(to);
    bool cannot = old->format == 1 && (kg_info(from)->graphs || kg_info(to)->graphs);
    if (cannot)
        watch_notice(
            call->watch,
            "graph names are ignored, since %s has format 1; kgfs rebuild lets it hold them",
            old->path);
    return (cannot || general_option(call, "drop-graphs") ? kg_diff_edges : kg_diff)(
        from, to, tmp, sink, call->watch, budget, error);
}

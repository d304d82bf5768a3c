/* What diff and sync compare: all graphs, some of them, or their union. */
#include "fs/cli/comparison.h"

#include "store/base/memory.h"

#include <stdlib.h>

#define BATCH 256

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

bool comparison_is_confined(const Call *call)
{
    return call_has(call, "graph") || call_has(call, "graph-per-file");
}

/* The graphs to compare, in each side's own IDs. */
typedef struct {
    KgSnapshot *sides[2];
    KgId *graphs[2];
    size_t counts[2], capacities[2];
    KgText label;
} Selection;

/* Selects the graph with the selection's label, on each side that has it. */
static KgStatus select_label(Selection *selection, KgError *error)
{
    for (size_t i = 0; i < 2; i++) {
        KgId graph;
        KgStatus status = kg_graph_id(selection->sides[i], text_span(&selection->label), &graph);
        if (status == KG_NOT_FOUND)
            continue;
        TRY(kg_snapshot_explain(selection->sides[i], status, error));
        TRY(ARRAY_RESERVE(selection->graphs[i], selection->capacities[i],
                          selection->counts[i] + 1));
        selection->graphs[i][selection->counts[i]++] = graph;
    }
    return KG_OK;
}

/* The name is read once, so that a prefix means the same on both sides. */
static KgStatus select_name(Selection *selection, const Call *call, const char *name,
                            KgError *error)
{
    KgStatus status = KG_BAD_USAGE;
    for (size_t i = !kg_info(selection->sides[0])->edges; i < 2 && status == KG_BAD_USAGE; i++)
        status = kg_parse_graph(selection->sides[i], call->options, name, &selection->label, error);
    return status == KG_OK ? select_label(selection, error) : status;
}

static KgStatus select_all_of(Selection *selection, KgSnapshot *files, KgError *error)
{
    KgGraph batch[BATCH];
    KgId next = 0;
    for (size_t count = BATCH; count == BATCH;) {
        TRY(kg_snapshot_explain(files, kg_graphs(files, &next, batch, BATCH, &count), error));
        for (size_t i = 0; i < count; i++) {
            text_truncate(&selection->label, 0);
            TRY(kg_snapshot_explain(files, kg_graph_label(files, batch[i].id, &selection->label),
                                    error));
            TRY(select_label(selection, error));
        }
    }
    return KG_OK;
}

/* Gives the snapshots to compare. The caller releases them, after a failure too. */
static KgStatus open_sides(const Compared *compared, KgSnapshot *sides[2], KgError *error)
{
    const Given *one = general_option(compared->call, "graph");
    Selection selection = {.sides = {compared->from, compared->to}};
    bool confined = one || (compared->files && comparison_is_confined(compared->call));
    KgStatus status = !confined ? KG_OK
                      : one     ? select_name(&selection, compared->call, one->value, error)
                                : select_all_of(&selection, compared->files, error);
    for (size_t i = 0; i < 2; i++) {
        KgSnapshot *side = selection.sides[i];
        sides[i] = confined ? NULL : kg_snapshot_retain(side);
        if (confined && status == KG_OK)
            status = kg_snapshot_explain(
                side, kg_snapshot_view(side, selection.graphs[i], selection.counts[i], &sides[i]),
                error);
        free(selection.graphs[i]);
    }
    kg_text_free(&selection.label);
    return status;
}

KgStatus comparison_edges(const Compared *compared, uint64_t edges[2], KgError *error)
{
    KgSnapshot *sides[2];
    KgStatus status = open_sides(compared, sides, error);
    for (size_t i = 0; i < 2; i++) {
        edges[i] = sides[i] ? kg_info(sides[i])->edges : 0;
        kg_snapshot_release(sides[i]);
    }
    return status;
}

static bool compares_unions(const Call *call, const KgSnapshot *from, const KgSnapshot *to)
{
    const KgInfo *old = kg_info(from)->format == 1 ? kg_info(from) : kg_info(to);
    bool cannot = old->format == 1 && (kg_info(from)->graphs || kg_info(to)->graphs);
    if (cannot)
        watch_notice(
            call->watch,
            "graph names are ignored, since %s has format 1; kgfs rebuild lets it hold them",
            old->path);
    return cannot || general_option(call, "drop-graphs");
}

KgStatus comparison_run(const Compared *compared, const char *tmp, KgEffectSink sink,
                        KgBudget *budget, KgError *error)
{
    const Call *call = compared->call;
    KgSnapshot *sides[2];
    KgStatus status = open_sides(compared, sides, error);
    bool confined = sides[0] != compared->from;
    if (status == KG_OK && confined && !kg_info(sides[0])->edges && !kg_info(sides[1])->edges)
        watch_notice(call->watch, "neither side has edges in the graphs that the options name");
    if (status == KG_OK)
        status = (!confined && compares_unions(call, sides[0], sides[1]) ? kg_diff_edges : kg_diff)(
            sides[0], sides[1], tmp, sink, call->watch, budget, error);
    kg_snapshot_release(sides[0]);
    kg_snapshot_release(sides[1]);
    return status;
}

/* The top of the tree. */
#include "fs/tree/kinds.h"

static KgStatus print_prefixes(const Place *place, KgText *text)
{
    size_t count;
    const KgPrefix *prefixes = kg_prefixes(place->snapshot, &count);
    for (size_t i = 0; i < count; i++)
        TRY(text_printf(text, "%s\t%s\n", prefixes[i].name, prefixes[i].iri));
    return KG_OK;
}

static const Kind prefixes_kind = {.print = print_prefixes};

static const Entry entries[] = {
    {.name = "README", .kind = &readme_kind},
    {.name = "analytics", .kind = &analytics_kind},
    {.name = "edges", .kind = &view_kind},
    {.name = "match", .kind = &match_kind},
    {.name = "nodes", .kind = &nodes_kind},
    {.name = "predict", .kind = &predict_kind},
    {.name = "prefixes", .kind = &prefixes_kind},
    {.name = "queries", .kind = &queries_kind},
    {.name = "relations", .kind = &relations_kind},
    {.name = "stats", .kind = &stats_kind, .variant = STATS_LINES},
    {.name = "stats.json", .kind = &stats_kind, .variant = STATS_JSON, .unlisted = true},
    {.name = "updates", .kind = &updates_kind},
    {0},
};

const Kind root_kind = {.type = PLACE_FOLDER, .entries = entries};

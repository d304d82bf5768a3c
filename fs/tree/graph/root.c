/* The top of the tree. */
#include "fs/tree/entries.h"

static KgStatus print_prefixes(const Entry *entry, KgText *text)
{
    size_t count;
    const KgPrefix *prefixes = kg_prefixes(entry->snapshot, &count);
    for (size_t i = 0; i < count; i++)
        TRY(text_printf(text, "%s\t%s\n", prefixes[i].name, prefixes[i].iri));
    return KG_OK;
}

const EntryOps prefixes_ops = {.print = print_prefixes};

static const FixedChild children[] = {
    {.name = "README", .ops = &readme_ops},
    {.name = "analytics", .ops = &analytics_ops},
    {.name = "edges", .ops = &view_ops},
    {.name = "graphs", .ops = &graphs_ops},
    {.name = "match", .ops = &match_ops},
    {.name = "nodes", .ops = &nodes_ops},
    {.name = "predict", .ops = &predict_ops},
    {.name = "prefixes", .ops = &prefixes_ops},
    {.name = "queries", .ops = &queries_ops},
    {.name = "relations", .ops = &relations_ops},
    {.name = "schema", .ops = &schema_ops},
    {.name = "search", .ops = &search_ops},
    {.name = "stats", .ops = &stats_ops, .variant = STATS_LINES},
    {.name = "stats.json", .ops = &stats_ops, .variant = STATS_JSON, .unlisted = true},
    {.name = "updates", .ops = &updates_ops},
    {0},
};

const EntryOps root_ops = {.type = ENTRY_FOLDER, .children = children};

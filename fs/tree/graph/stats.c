/* stats and stats.json: the figures of a snapshot, and how its store was loaded. */
#include "fs/tree/entries.h"

#include "fs/tree/content/content.h"
#include "store/base/memory.h"

typedef struct {
    const char *key;
    uint64_t number;
    const char *word; /* in place of the number, unless NULL */
} Figure;

static KgStatus print_figure(Figure figure, bool json, KgText *text)
{
    if (json)
        TRY(text_printf(text, "%s\n  \"%s\": ", text->length ? "," : "{", figure.key));
    else
        TRY(text_printf(text, "%s\t", figure.key));
    if (figure.word)
        TRY(text_printf(text, json ? "\"%s\"" : "%s", figure.word));
    else
        TRY(text_append_number(text, figure.number));
    return json ? KG_OK : text_append_char(text, '\n');
}

static KgStatus print_figures(const Entry *entry, KgTermCounts counts, KgText *text)
{
    const KgInfo *info = kg_info(entry->snapshot);
    const KgSettings *settings = info->settings;
    const Figure figures[] = {
        {"edges", info->edges, NULL},
        {"nodes", counts.nodes, NULL},
        {"literals", counts.literals, NULL},
        {"relations", counts.relations, NULL},
        {"terms", 0, settings->terms == KG_TERMS_RDF ? "rdf" : "plain"},
        {"version", info->version, NULL},
        {"generation", info->generation, NULL},
        {"deltas", info->deltas, NULL},
        {"deltas.added", info->deltas_added, NULL},
        {"deltas.removed", info->deltas_removed, NULL},
        {"tables.row", info->tables[KG_ROW], NULL},
        {"tables.cluster", info->tables[KG_CLUSTER], NULL},
        {"tables.column", info->tables[KG_COLUMN], NULL},
        {"tables.pruned", info->tables[KG_PRUNED], NULL},
        {"tables.aggregated", info->tables[KG_AGGREGATED], NULL},
        {"bytes.total", info->bytes_total, NULL},
        {"bytes.dictionary", info->bytes_dictionary, NULL},
        {"bytes.nodes", info->bytes_nodes, NULL},
        {"bytes.streams", info->bytes_streams, NULL},
        {"format", info->format, NULL},
        {"layout", 0, settings->adaptive ? "adaptive" : kg_layout_name(settings->layout)},
        {"tau", settings->tau, NULL},
        {"upsilon", settings->upsilon, NULL},
        {"ofr", settings->eta, NULL},
        {"aggregate", 0, settings->aggregate ? "yes" : "no"},
        {"nodes.manager", 0, settings->btree ? "btree" : "vector"},
        {"ids", 0, settings->separate_ids ? "separate" : "global"},
        {"undirected", 0, settings->undirected ? "yes" : "no"},
        {"encoded", 0, settings->encoded ? "yes" : "no"},
        {"graphs", info->graphs, NULL},
        {"bytes.graphs", info->bytes_graphs, NULL},
    };
    bool json = entry->variant == STATS_JSON;
    for (size_t i = 0; i < COUNT_OF(figures); i++)
        TRY(print_figure(figures[i], json, text));
    return json ? text_append_string(text, "\n}\n") : KG_OK;
}

static KgStatus print_stats(const Entry *entry, KgText *text)
{
    const KgInfo *info = kg_info(entry->snapshot);
    return print_figures(entry, (KgTermCounts){info->nodes, info->literals, info->relations}, text);
}

const EntryOps stats_ops = {.print = print_stats, .stamp = entry_serial};

/* A graph's terms have to be counted, so its figures are cached. */
static KgStatus write_graph_stats(const Entry *entry, const KgSink *out, const KgWatch *watch,
                                  KgError *error)
{
    KgTermCounts counts;
    KgText text = {0};
    TRY(kg_count_terms(entry->snapshot, watch, &counts, error));
    KgStatus status = print_figures(entry, counts, &text);
    if (status == KG_OK)
        status = sink_write(out, text.data, text.length, error);
    kg_text_free(&text);
    return status;
}

static KgStatus open_graph_stats(const Entry *entry, const KgWatch *watch, Content **out,
                                 KgError *error)
{
    return content_of_result(entry, write_graph_stats, watch, out, error);
}

const EntryOps graph_stats_ops = {.open = open_graph_stats, .stamp = entry_serial};

/* README: the tree on one screen, with examples made from an edge of the graph itself. */
#include "fs/tree/entries.h"

#include "fs/tree/name.h"

static const char guide[] =
    "Files are lines of tab-separated fields; an edge is source, relation, destination.\n"
    "A name is a term with each / written |, or @ID.\n"
    "\n"
    "stats  prefixes    figures of the store; the prefixes that shorten IRIs\n"
    "nodes/N/           out in degree label id layout, and links to/R/D from/R/S\n"
    "edges/             a view of every edge\n"
    "relations/R/       a view of one relation\n"
    "match/S/R/D/       a view of a pattern: each place is a name, _ or ?variable\n"
    "  in a view        srd sdr rsd rds dsr drs (sort orders), by/ (groups), count\n"
    "  suffixes         srd:7 srd:100-199 (positions), .count .ids .nt .txt (forms)\n"
    "updates/           write a file into add/ remove/ patch/ or infer/, then see log\n"
    "queries/           write SPARQL to NAME.rq, then read NAME.tsv\n"
    "analytics/         pagerank, wcc, communities, path/A/B and more\n"
    "predict/S/R/_      likely new edges, after kgfs embed\n"
    "\n"
    "From this folder, try:\n"
    "\n"
    "  cat stats\n"
    "  head edges/srd\n";

/* Appends the name of a term as the shell must be given it. */
static KgStatus append_quoted(KgSnapshot *snapshot, KgSpace space, KgId id, KgText *text)
{
    static const char harmless[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-.:@";
    KgText name = {0};
    KgStatus status = name_append(snapshot, space, id, &name);
    const char *quote = status == KG_OK && name.data[strspn(name.data, harmless)] ? "'" : "";
    if (status == KG_OK)
        status = text_append_string(text, quote);
    for (size_t i = 0; status == KG_OK && i < name.length; i++)
        status = name.data[i] == '\'' ? text_append_string(text, "'\\''")
                                      : text_append_char(text, name.data[i]);
    kg_text_free(&name);
    return status == KG_OK ? text_append_string(text, quote) : status;
}

static KgStatus print_readme(const Entry *entry, KgText *text)
{
    /* Digits stand for the fields of the sample edge. */
    static const char examples[] = "  cat nodes/0/out\n"
                                   "  ls nodes/0/to/1\n"
                                   "  head relations/1/by/d\n"
                                   "  cat match/_/1/2/count\n";
    uint64_t edges = kg_info(entry->snapshot)->edges;
    KgEdge sample;
    TRY(text_printf(text, "This is a knowledge graph of %llu edge%s, served by kgfs.\n%s",
                    (unsigned long long)edges, edges == 1 ? "" : "s", guide));
    if (!edges)
        return KG_OK;
    TRY(kg_edge_at(entry->snapshot, entry->pattern, KG_SRD, edges / 2, &sample));
    for (const char *at = examples; *at; at++) {
        KgField field = (KgField)(*at - '0');
        TRY(*at >= '0' && *at <= '2'
                ? append_quoted(entry->snapshot, kg_space_of(field), sample.at[field], text)
                : text_append_char(text, *at));
    }
    return KG_OK;
}

const EntryOps readme_ops = {.print = print_readme};

/* README: the tree on one screen, with examples made from an edge of the graph itself. */
#include "fs/tree/entries.h"

#include "fs/tree/name.h"
#include "store/base/memory.h"

#include <limits.h>

#define SAMPLES 16
#define LEAST_WORD 3

static const char guide[] =
    "search/WORDS       the nodes that have those words, the best first; wor* is a prefix\n"
    "nodes/N/about      a page about a node; name has only its name\n"
    "FILE.names         any file of terms, with names in their place\n"
    "schema  stats      the classes and the relations that they use; figures (also prefixes)\n"
    "nodes/N/           out in degree label id layout, and links to/R/D from/R/S\n"
    "edges/             a view of every edge; relations/R/ is a view of one relation\n"
    "match/S/R/D/       a view of a pattern of terms, _ and ?variables; R+ follows chains\n"
    "  in a view        srd sdr rsd rds dsr drs (sort orders), by/ (groups), count\n"
    "  suffixes         :7 :100-199, then .count .ids .txt .nt .ttl .csv .jsonl .graphml .dot\n"
    "graphs/G/          the same for one named graph; by/g and .nq .trig .quads show graphs\n"
    "updates/           write a file into add/ remove/ patch/ or infer/, then see log\n"
    "queries/           write SPARQL to NAME.rq, then read NAME.tsv or NAME/x=TERM.tsv\n"
    "analytics/         pagerank, wcc, communities, path/A/B and more\n"
    "predict/S/R/_      likely new edges, after kgfs embed\n"
    "Files are lines of tab-separated fields; an edge is source, relation, destination.\n"
    "In a path, write a term with | for each /, or as @ID.\n";

static const char warning[] =
    "The links in to/ and from/ form cycles, so find -L, grep -R and Python's glob('**')\n"
    "never end here. Use find, grep -r and os.walk, or mount with -o no-links.\n";

/* Digits stand for the fields of the sample edge, and W for a word of its source's name. */
static const char search_example[] = "  head search/W\n";
static const char examples[] = "  cat nodes/0/about\n"
                               "  cat nodes/0/out.names\n"
                               "  head relations/1/by/d.names\n"
                               "  cat match/_/1/2/count\n";

typedef struct {
    KgEdge edge;
    KgText name;
    KgSpan word; /* empty if search would not find the source */
} Sample;

/* The longest word of plain letters and digits, which needs no quoting. */
static KgSpan longest_word(const char *text)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
    KgSpan longest = SPAN("");
    while (*text) {
        size_t length = strcspn(text, " _-,.:;()");
        if (strspn(text, plain) == length && length > longest.length && length < NAME_MAX / 4)
            longest = (KgSpan){text, length};
        text += length + (text[length] != '\0');
    }
    return longest;
}

/* Looks at a few edges spread over the graph, for one whose source has a name of its own. */
static KgStatus choose_sample(const Entry *entry, KgNamer *namer, Sample *sample)
{
    const KgInfo *info = kg_info(entry->snapshot);
    bool plain = info->settings->terms == KG_TERMS_PLAIN;
    for (uint64_t i = 0; i < SAMPLES && sample->word.length < LEAST_WORD; i++) {
        KgEdge edge;
        uint64_t position = (info->edges / 2 + i * (info->edges / SAMPLES + 1)) % info->edges;
        TRY(kg_edge_at(entry->snapshot, entry->pattern, KG_SRD, position, &edge));
        text_truncate(&sample->name, 0);
        KgStatus status = plain ? kg_label(entry->snapshot, KG_NODES, edge.source, &sample->name)
                                : kg_text_of(namer, edge.source, KG_ROLE_NAME, &sample->name);
        if (status != KG_NOT_FOUND)
            TRY(status);
        sample->word = longest_word(text_span(&sample->name).data);
        if (i == 0 || sample->word.length)
            sample->edge = edge;
    }
    return KG_OK;
}

static KgStatus append_example(const Entry *entry, const Sample *sample, const char *example,
                               KgText *text)
{
    for (const char *at = example; *at; at++) {
        KgField field = (KgField)(*at - '0');
        if (*at >= '0' && *at <= '2')
            TRY(name_append_quoted(entry->snapshot, kg_space_of(field), sample->edge.at[field],
                                   text));
        else
            TRY(text_append_span(text, *at == 'W' ? sample->word : (KgSpan){at, 1}));
    }
    return KG_OK;
}

static KgStatus append_examples(const Entry *entry, KgText *text)
{
    Sample sample = {0};
    KgNamer *namer;
    TRY(kg_namer_new(entry->snapshot, entry->tree->options->naming, &namer, NULL));
    KgStatus status = choose_sample(entry, namer, &sample);
    if (status == KG_OK && sample.word.length)
        status = append_example(entry, &sample, search_example, text);
    if (status == KG_OK)
        status = append_example(entry, &sample, examples, text);
    kg_text_free(&sample.name);
    kg_namer_free(namer);
    return status;
}

static KgStatus print_readme(const Entry *entry, KgText *text)
{
    uint64_t edges = kg_info(entry->snapshot)->edges;
    TRY(text_printf(text, "This is a knowledge graph of %llu edge%s, served by kgfs.\n%s%s",
                    (unsigned long long)edges, edges == 1 ? "" : "s", guide,
                    entry_has_links(entry) ? warning : ""));
    TRY(text_append_string(text, "\nFrom this folder, try:\n\n"));
    if (edges)
        TRY(append_examples(entry, text));
    if (store_has_graphs(entry))
        TRY(text_append_string(text, "  head edges/by/g\n"));
    return text_append_string(text, "  head schema.names\n  cat stats\n");
}

const EntryOps readme_ops = {.print = print_readme};

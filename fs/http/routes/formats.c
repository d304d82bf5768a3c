/* Media types and content negotiation. */
#include "fs/http/routes/formats.h"

#include "fs/http/reply.h"
#include "fs/http/routes/routes.h"
#include "store/base/memory.h"

#define UTF8 "; charset=utf-8"
#define AS(type) type UTF8, type
#define AS_BARE(type) type, type /* a type that has no parameter for its encoding */

#define ROWS (SHAPE_ROWS | SHAPE_PLAIN_ROWS)
#define EDGES (SHAPE_EDGES | SHAPE_PLAIN_EDGES)
#define TRIPLES (SHAPE_EDGES | SHAPE_GRAPH)

/* Where a client likes several as much, the first wins. N-Triples is Turtle too. */
static const HttpFormat formats[] = {
    {"json", AS_BARE("application/sparql-results+json"), ROWS, ".json", RDF_AS_IT_IS},
    {"xml", AS_BARE("application/sparql-results+xml"), ROWS, ".xml", RDF_AS_IT_IS},
    {"csv", AS("text/csv"), ROWS, ".raw-csv", RDF_AS_IT_IS},
    {"tsv", AS("text/tab-separated-values"), SHAPE_ROWS, ".raw-tsv", RDF_AS_IT_IS},
    {"json", AS_BARE("application/json"), ROWS, ".json", RDF_AS_IT_IS},
    {"xml", AS_BARE("application/xml"), ROWS, ".xml", RDF_AS_IT_IS},

    {"trig", AS_BARE("application/trig"), SHAPE_FRAGMENT, "", RDF_AS_IT_IS},
    {"nq", AS_BARE("application/n-quads"), SHAPE_DATASET | SHAPE_FRAGMENT, ".nq", RDF_AS_IT_IS},
    {"trig", AS_BARE("application/trig"), SHAPE_DATASET, ".trig", RDF_AS_IT_IS},
    {"ttl", AS("text/turtle"), TRIPLES | SHAPE_FRAGMENT, ".nt", RDF_AS_IT_IS},
    {"nt", AS_BARE("application/n-triples"), TRIPLES | SHAPE_FRAGMENT, ".nt", RDF_AS_IT_IS},
    {"xml", AS_BARE("application/rdf+xml"), TRIPLES, ".nt", RDF_XML},
    {"jsonld", AS_BARE("application/ld+json"), TRIPLES, ".nt", RDF_JSON_LD},
    {"json", AS_BARE("application/json"), TRIPLES, ".nt", RDF_JSON_LD},
    {"n3", AS("text/n3"), TRIPLES, ".nt", RDF_AS_IT_IS},
    {"nt", AS("text/plain"), TRIPLES, ".nt", RDF_AS_IT_IS},

    {"lines", AS("text/plain"), ROWS | EDGES, ".tsv", RDF_AS_IT_IS},
    {"tsv", AS("text/tab-separated-values"), SHAPE_PLAIN_ROWS | EDGES, ".tsv", RDF_AS_IT_IS},
    {"csv", AS("text/csv"), EDGES, ".csv", RDF_AS_IT_IS},
    {"safe-csv", "text/csv" UTF8, NULL, ROWS | EDGES, ".csv", RDF_AS_IT_IS},
    {"txt", MEDIA_TEXT, NULL, ROWS | EDGES, ".txt", RDF_AS_IT_IS},
    {"names", MEDIA_TEXT, NULL, ROWS | EDGES, ".names", RDF_AS_IT_IS},
    {"ids", MEDIA_TEXT, NULL, ROWS | EDGES, ".ids", RDF_AS_IT_IS},
    {"count", MEDIA_TEXT, NULL, ROWS | EDGES, ".count", RDF_AS_IT_IS},
    {"plan", MEDIA_TEXT, NULL, ROWS | EDGES, ".plan", RDF_AS_IT_IS},
    {"analysis", MEDIA_TEXT, NULL, ROWS | EDGES, ".analysis", RDF_AS_IT_IS},
    {"jsonl", "application/jsonl", NULL, EDGES, ".jsonl", RDF_AS_IT_IS},
    {"graphml", "application/graphml+xml", NULL, EDGES, ".graphml", RDF_AS_IT_IS},
    {"dot", "text/vnd.graphviz" UTF8, NULL, EDGES, ".dot", RDF_AS_IT_IS},
};

#define END_OF_FORMATS (formats + COUNT_OF(formats))

KgStatus http_need_rdf(HttpRequest *request, KgError *error)
{
    if (http_has_rdf(request))
        return KG_OK;
    return REFUSE(request, MHD_HTTP_NOT_ACCEPTABLE, error,
                  "this graph has plain labels, which are not RDF; use /sparql or /tree/, or load "
                  "it with --base IRI");
}

static KgStatus refuse_format(HttpRequest *request, HttpShape shape, bool by_name, KgError *error)
{
    KgText list = {0};
    KgStatus status = KG_OK;
    for (const HttpFormat *at = formats; status == KG_OK && at < END_OF_FORMATS; at++) {
        const char *word = by_name ? at->name : at->accepted;
        if (word && at->shapes & shape && !http_list_has(&list, span_of(word)))
            status = text_printf(&list, "%s ", word);
    }
    if (status == KG_OK)
        status = REFUSE(request, MHD_HTTP_NOT_ACCEPTABLE, error, "for this answer, %s one of: %.*s",
                        by_name ? "format must be" : "the Accept field must allow",
                        (int)list.length - 1, list.data);
    kg_text_free(&list);
    return status;
}

/* Some clients send a format by a name of their own, and a good Accept field beside it. */
KgStatus http_choose_format(HttpRequest *request, HttpShape shape, const HttpFormat **format,
                            KgError *error)
{
    const KgSpan *name = http_parameter(request, "format");
    for (*format = formats; name && *format < END_OF_FORMATS; ++*format)
        if ((*format)->shapes & shape && span_equal(*name, span_of((*format)->name)))
            return KG_OK;
    KgSpan accept = http_field(request, "Accept");
    if (name && (!accept.length || span_equal(accept, SPAN("*/*"))))
        return refuse_format(request, shape, true, error);
    unsigned best = 0;
    for (const HttpFormat *at = formats; at < END_OF_FORMATS && best < HTTP_BEST_PREFERENCE; at++) {
        unsigned liked =
            at->shapes & shape && at->accepted ? http_preference(accept, at->accepted) : 0;
        if (liked > best) {
            best = liked;
            *format = at;
        }
    }
    return best ? KG_OK : refuse_format(request, shape, false, error);
}

/* ---- Files ---- */

static const struct {
    const char *extension, *media_type;
    bool is_read, is_sent;
} files[] = {
    {".nt", "application/n-triples", true, true},
    {".nq", "application/n-quads", true, true},
    {".ttl", "text/turtle" UTF8, true, true},
    {".ttl", "application/x-turtle", true, false},
    {".ttl", "text/n3", true, false},
    {".trig", "application/trig", true, true},
    {".rdf", "application/rdf+xml", true, false},
    {".jsonld", "application/ld+json", true, false},
    {".graphml", "application/graphml+xml", true, true},
    {".csv", "text/csv" UTF8, true, true},
    {".tsv", "text/tab-separated-values", true, false},
    {".raw-csv", "text/csv" UTF8, false, true},
    {".raw-tsv", "text/tab-separated-values" UTF8, false, true},
    {".json", MEDIA_JSON, false, true},
    {".jsonl", "application/jsonl", false, true},
    {".xml", "application/sparql-results+xml", false, true},
    {".dot", "text/vnd.graphviz" UTF8, false, true},
    {"", "", true, false},
    {"", "text/plain", true, false},
    {"", "application/octet-stream", true, false},
    {"", "application/x-www-form-urlencoded", true, false}, /* what curl says of any data */
};

const char *http_type_of_file(KgSpan name)
{
    for (size_t i = 0; i < COUNT_OF(files); i++)
        if (files[i].is_sent && span_ends(name, span_of(files[i].extension)))
            return files[i].media_type;
    return MEDIA_TEXT;
}

const char *http_extension_of_type(KgSpan media_type)
{
    for (size_t i = 0; i < COUNT_OF(files); i++)
        if (files[i].is_read &&
            http_same_word(media_type, http_media_type(span_of(files[i].media_type))))
            return files[i].extension;
    return NULL;
}

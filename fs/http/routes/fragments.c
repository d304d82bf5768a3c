/* /fragments: Triple Pattern Fragments. A count and a page's first edge are both found in
 * logarithmic time, so every page of every fragment costs about the same. */
#include "fs/http/routes/formats.h"
#include "fs/http/routes/routes.h"
#include "fs/http/task.h"
#include "store/base/memory.h"
#include "store/term/iri.h"
#include "store/term/term.h"

#include <inttypes.h>

#define PAGE_EDGES 100

#define HYDRA "http://www.w3.org/ns/hydra/core#"
#define VOID "http://rdfs.org/ns/void#"

/* A client cannot name a blank node in its next request, so each is shown as an IRI. */
#define BLANK_PATH ".well-known/genid/"

static const char *const parameters[3] = {"subject", "predicate", "object"};

typedef struct {
    HttpRequest *request;
    KgPattern pattern;
    bool is_empty; /* it names a term that the store lacks */
    uint64_t page, count;
    KgText base, url;
    KgText first; /* the address of the fragment, ready for a page's number */
    KgText label, text;
    KgText graph; /* what ends a line of metadata */
} Fragment;

/* ---- The pattern ---- */

/* Hydra's explicit representation: an IRI is bare, and a literal's text has no escapes. */
static KgStatus read_literal(KgSpan value, KgText *label)
{
    const char *quote = memrchr(value.data + 1, '"', value.length - 1);
    if (!quote)
        return KG_BAD_INPUT;
    size_t end = (size_t)(quote - value.data);
    KgSpan rest = span_cut(value, end + 1, value.length), language = SPAN(""), type = SPAN("");
    if (span_starts(rest, SPAN("^^<")) && span_ends(rest, SPAN(">")))
        type = span_cut(rest, 3, rest.length - 1);
    else if (span_starts(rest, SPAN("^^")))
        type = span_cut(rest, 2, rest.length);
    else if (span_starts(rest, SPAN("@")))
        language = span_cut(rest, 1, rest.length);
    else if (rest.length)
        return KG_BAD_INPUT;
    return term_append_literal(label, span_cut(value, 1, end), language, type);
}

static KgStatus find_term(Fragment *fragment, KgField field, KgSpan value)
{
    KgSnapshot *snapshot = fragment->request->snapshot;
    KgText *label = &fragment->label;
    KgId *id = &fragment->pattern.at[field];
    text_truncate(label, 0);
    TRY(value.data[0] == '"' ? read_literal(value, label) : term_append_iri(label, value));
    KgStatus status = kg_id(snapshot, kg_space_of(field), text_span(label), id);
    if (status != KG_NOT_FOUND || !span_starts(value, text_span(&fragment->base)))
        return status;
    KgSpan own = span_cut(value, fragment->base.length, value.length);
    text_truncate(label, 0);
    TRY(span_starts(own, SPAN(BLANK_PATH))
            ? text_printf(label, "_:%s", own.data + strlen(BLANK_PATH))
            : text_printf(label, "<%s>", own.data));
    return kg_id(snapshot, kg_space_of(field), text_span(label), id);
}

static KgStatus read_field(Fragment *fragment, KgField field, KgError *error)
{
    const KgSpan *value;
    TRY(http_sole_parameter(fragment->request, parameters[field], &value, error));
    if (!value || !value->length || value->data[0] == '?' || span_starts(*value, SPAN("_:")))
        return KG_OK;
    KgStatus status = find_term(fragment, field, *value);
    if (status == KG_BAD_INPUT)
        return FAIL(error, status,
                    "%s takes an absolute IRI without <>, or a literal in quotes, not '%.*s'",
                    parameters[field], SPAN_ARGS(*value));
    if (status == KG_NOT_FOUND)
        fragment->is_empty = true;
    else
        TRY(status);
    TRY(text_printf(&fragment->first, "%s=", parameters[field]));
    TRY(http_encode(&fragment->first, *value, ""));
    return text_append_char(&fragment->first, '&');
}

static KgStatus read_request(Fragment *fragment, KgError *error)
{
    HttpRequest *request = fragment->request;
    TRY(http_append_base(request, &fragment->base));
    TRY(http_append_url(request, true, &fragment->url));
    TRY(text_printf(&fragment->first, "%sfragments?", fragment->base.data));
    for (KgField field = 0; field < 3; field++)
        TRY(read_field(fragment, field, error));
    TRY(http_check_parameters(request, "subject predicate object page format notices", error));
    TRY(http_number_parameter(request, "page", &fragment->page, error));
    if (fragment->page < 1 || fragment->page > UINT64_MAX / PAGE_EDGES)
        return FAIL(error, KG_BAD_INPUT, "pages are numbered from 1");
    return fragment->is_empty ? KG_OK
                              : kg_count(request->snapshot, fragment->pattern, &fragment->count);
}

/* ---- The edges ---- */

/* A relative IRI is put under the server's address, as a client would resolve it. */
static KgStatus write_term(Fragment *fragment, KgSpan label)
{
    KgText *text = &fragment->text;
    TermParts parts = term_split(label);
    if (parts.kind == TERM_BLANK || (parts.kind == TERM_IRI && !iri_is_absolute(parts.text))) {
        TRY(text_printf(text, "<%s%s", fragment->base.data,
                        parts.kind == TERM_BLANK ? BLANK_PATH : ""));
        TRY(text_append_span(text, parts.text));
        return text_append_string(text, "> ");
    }
    TRY(text_append_span(text, label));
    return text_append_char(text, ' ');
}

static KgStatus write_edges(Fragment *fragment, KgEdges *cursor, KgLabels *labels)
{
    KgEdge edges[PAGE_EDGES];
    size_t count;
    TRY(kg_edges_jump(cursor, (fragment->page - 1) * PAGE_EDGES));
    TRY(kg_edges_next(cursor, edges, PAGE_EDGES, &count));
    for (size_t i = 0; i < count; i++) {
        for (KgField field = 0; field < 3; field++) {
            KgSpan label;
            TRY(kg_labels_get(labels, kg_space_of(field), edges[i].at[field], &label));
            TRY(write_term(fragment, label));
        }
        TRY(text_append_string(&fragment->text, ".\n"));
    }
    return KG_OK;
}

static KgStatus write_page(Fragment *fragment)
{
    KgSnapshot *snapshot = fragment->request->snapshot;
    KgEdges *cursor = NULL;
    KgLabels *labels = NULL;
    KgStatus status = kg_edges_open(snapshot, fragment->pattern, KG_SRD, &cursor);
    if (status == KG_OK)
        status = kg_labels_open(snapshot, &labels);
    if (status == KG_OK)
        status = write_edges(fragment, cursor, labels);
    kg_labels_close(labels);
    kg_edges_close(cursor);
    return status;
}

/* ---- Metadata and controls ---- */

static KgStatus write_controls(Fragment *fragment)
{
    KgText *text = &fragment->text;
    const char *base = fragment->base.data, *end = fragment->graph.data;
    static const char *const facts[][3] = {
        {"metadata", "http://xmlns.com/foaf/0.1/primaryTopic", "#dataset"},
        {"dataset", RDF_NAMESPACE "type", VOID "Dataset"},
        {"dataset", RDF_NAMESPACE "type", HYDRA "Collection"},
        {"dataset", HYDRA "search", "#search"},
        {"search", HYDRA "variableRepresentation", HYDRA "ExplicitRepresentation"},
        {"search", HYDRA "mapping", "#subject"},
        {"search", HYDRA "mapping", "#predicate"},
        {"search", HYDRA "mapping", "#object"},
        {"subject", HYDRA "property", RDF_NAMESPACE "subject"},
        {"predicate", HYDRA "property", RDF_NAMESPACE "predicate"},
        {"object", HYDRA "property", RDF_NAMESPACE "object"}};
    for (size_t i = 0; i < COUNT_OF(facts); i++) {
        bool is_own = facts[i][2][0] == '#';
        TRY(text_printf(text, "<%sfragments#%s> <%s> <%s%s%s>%s", base, facts[i][0], facts[i][1],
                        is_own ? base : "", is_own ? "fragments" : "", facts[i][2], end));
    }
    for (KgField field = 0; field < 3; field++)
        TRY(text_printf(text, "<%sfragments#%s> <" HYDRA "variable> \"%s\"%s", base,
                        parameters[field], parameters[field], end));
    return text_printf(text,
                       "<%sfragments#search> <" HYDRA
                       "template> \"%sfragments{?subject,predicate,object}\"%s",
                       base, base, end);
}

static KgStatus write_number(Fragment *fragment, const char *relation, uint64_t number)
{
    return text_printf(&fragment->text, "<%s> <%s> \"%" PRIu64 "\"^^<" XSD_NAMESPACE "integer>%s",
                       fragment->url.data, relation, number, fragment->graph.data);
}

static KgStatus write_link(Fragment *fragment, const char *relation, uint64_t page)
{
    return text_printf(&fragment->text, "<%s> <" HYDRA "%s> <%spage=%" PRIu64 ">%s",
                       fragment->url.data, relation, fragment->first.data, page,
                       fragment->graph.data);
}

static KgStatus write_metadata(Fragment *fragment)
{
    const char *base = fragment->base.data, *url = fragment->url.data, *end = fragment->graph.data;
    TRY(write_controls(fragment));
    TRY(text_printf(&fragment->text,
                    "<%sfragments#dataset> <" VOID "subset> <%s>%s"
                    "<%s> <http://purl.org/dc/terms/source> <%sfragments#dataset>%s"
                    "<%s> <" RDF_NAMESPACE "type> <" HYDRA "PartialCollectionView>%s",
                    base, url, end, url, base, end, url, end));
    TRY(write_number(fragment, VOID "triples", fragment->count));
    TRY(write_number(fragment, HYDRA "totalItems", fragment->count));
    TRY(write_number(fragment, HYDRA "itemsPerPage", PAGE_EDGES));
    TRY(write_link(fragment, "first", 1));
    if (fragment->page > 1)
        TRY(write_link(fragment, "previous", fragment->page - 1));
    if (fragment->page * PAGE_EDGES < fragment->count)
        TRY(write_link(fragment, "next", fragment->page + 1));
    return KG_OK;
}

/* Where the syntax has graphs, the metadata has its own, so that it cannot be taken for data. */
static KgStatus write_fragment(Fragment *fragment, const HttpFormat *format, KgError *error)
{
    bool trig = strcmp(format->name, "trig") == 0, quads = strcmp(format->name, "nq") == 0;
    TRY(read_request(fragment, error));
    if (quads)
        TRY(text_printf(&fragment->graph, " <%sfragments#metadata>", fragment->base.data));
    TRY(text_append_string(&fragment->graph, " .\n"));
    if (trig)
        TRY(text_printf(&fragment->text, "<%sfragments#metadata> {\n", fragment->base.data));
    TRY(write_metadata(fragment));
    if (trig)
        TRY(text_append_string(&fragment->text, "}\n"));
    return fragment->is_empty ? KG_OK : write_page(fragment);
}

static KgStatus make_fragment(HttpRequest *request, const HttpOutput *output, KgError *error)
{
    const HttpFormat *format;
    TRY(http_choose_format(request, SHAPE_FRAGMENT, &format, error));
    request->media_type = format->media_type;
    Fragment fragment = {.request = request, .pattern = kg_edge(KG_ANY, KG_ANY, KG_ANY), .page = 1};
    KgStatus status = write_fragment(&fragment, format, error);
    if (status == KG_OK)
        status = sink_write(&output->sink, fragment.text.data, fragment.text.length, error);
    KgText *texts[] = {&fragment.base,  &fragment.url,  &fragment.first,
                       &fragment.label, &fragment.text, &fragment.graph};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        kg_text_free(texts[i]);
    return status == KG_CORRUPT ? kg_snapshot_explain(request->snapshot, status, error) : status;
}

static KgStatus answer(HttpRequest *request, KgError *error)
{
    TRY(http_need_rdf(request, error));
    return http_run_task(request, "read", make_fragment, error);
}

const HttpRoute fragments_route = {
    .path = "fragments", .methods = HTTP_READS, .area = AREA_FRAGMENTS, .answer = answer};

/* The graphs that the options graph and graph-per-file name. */
#include "loader/input/graph_name.h"

#include "store/term/iri.h"
#include "store/term/scan.h"

#include <errno.h>
#include <stdlib.h>

/* Whether `name` is surely a whole IRI. Any other with a colon may be a mistyped prefixed name. */
static bool is_bare_iri(KgSpan name)
{
    const char *colon = iri_is_absolute(name) ? memchr(name.data, ':', name.length) : NULL;
    return colon && (colon[1] == '/' || colon[1] == '|' || word_starts(name, "urn:") ||
                     word_starts(name, "tag:"));
}

static KgStatus parse_rdf(const Document *document, KgSpan name, KgText *room, KgText *label)
{
    bool is_word = !memchr(name.data, ':', name.length) && !strchr("<\"", *name.data);
    if (is_word || is_bare_iri(name)) {
        TRY(text_printf(room, "<%s>", name.data));
    } else {
        TRY(text_append_span(room, name));
    }
    /* The tree lists names with | for /, and no IRI holds a bar. */
    for (char *bar = room->data; (bar = strchr(bar, '|'));)
        *bar = '/';
    name = text_span(room);
    TermScan scan = {.text = name,
                     .base = document->base,
                     .keeps_relative = document->keeps_relative,
                     .prefixed = true,
                     .prefixes = document->prefixes,
                     .prefix_count = document->prefix_count};
    TRY(term_scan(&scan, label));
    return scan.at == name.length && *name.data != '"' ? KG_OK : KG_BAD_INPUT;
}

KgStatus graph_name_parse(const Document *document, KgTerms terms, const char *name, KgText *label,
                          KgError *error)
{
    if (strcmp(name, KG_UNNAMED_GRAPH_NAME) == 0 || strcmp(name, KG_UNNAMED_GRAPH_LABEL) == 0)
        return text_append_string(label, KG_UNNAMED_GRAPH_LABEL);
    if (!*name || !term_is_valid(KG_TERMS_PLAIN, KG_SOURCE, span_of(name)))
        return FAIL(error, KG_BAD_USAGE, "a graph's name is text without control characters");
    if (terms == KG_TERMS_PLAIN)
        return text_append_string(label, name);
    KgText room = {0};
    size_t start = label->length;
    KgStatus status = parse_rdf(document, span_of(name), &room, label);
    kg_text_free(&room);
    if (status != KG_BAD_INPUT)
        return status;
    text_truncate(label, start);
    return FAIL(error, KG_BAD_USAGE,
                "'%s' cannot name a graph of RDF: write a whole IRI, such as urn:sales or "
                "http://example.org/sales, or use a prefix that the store has or --prefix gives; "
                "those that a file declares do not count",
                name);
}

/* The same file has the same IRI, by whatever path it is given. */
static KgStatus append_file_iri(const char *name, const char *path, KgText *label)
{
    bool is_in_path = span_starts(span_of(name), span_of(path));
    char *real = is_in_path ? realpath(path, NULL) : NULL;
    if (is_in_path && !real && errno == ENOMEM)
        return KG_NO_MEMORY;
    KgStatus status = text_append_string(label, real || *name == '/' ? "<file://" : "<file:");
    if (status == KG_OK && real)
        status = document_percent_encode(span_of(real), "%#?[]", label);
    if (status == KG_OK)
        status =
            document_percent_encode(span_of(real ? name + strlen(path) : name), "%#?[]", label);
    free(real);
    return status == KG_OK ? text_append_char(label, '>') : status;
}

KgStatus graph_name_of_file(const Document *document, const char *path, KgText *label,
                            KgError *error)
{
    const char *name = document->name;
    if (strcmp(name, STANDARD_INPUT) == 0 && strcmp(path, "-") == 0)
        return FAIL(error, KG_BAD_USAGE,
                    "standard input has no name for --graph-per-file; add --for - --graph NAME");
    if (document_terms(document) == KG_TERMS_RDF)
        return append_file_iri(name, path, label);
    name += span_starts(span_of(name), SPAN("./")) ? 2 : 0;
    if (!term_is_valid(KG_TERMS_PLAIN, KG_SOURCE, span_of(name)))
        return FAIL(error, KG_BAD_USAGE, "%s: this name is no text, so it cannot name a graph",
                    name);
    return text_append_string(label, name);
}

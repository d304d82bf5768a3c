/* The rules for names: which relations give them, and which languages are preferred. */
#include "engines/search/naming.h"

#include "store/base/utf8.h"
#include "store/term/iri.h"
#include "store/term/term.h"

#include <stdlib.h>

#define RDFS "http://www.w3.org/2000/01/rdf-schema#"
#define SKOS "http://www.w3.org/2004/02/skos/core#"
#define FOAF "http://xmlns.com/foaf/0.1/"
#define DCT "http://purl.org/dc/terms/"
#define DC "http://purl.org/dc/elements/1.1/"
#define OBO_IN_OWL "http://www.geneontology.org/formats/oboInOwl#"

#define MOST_LANGUAGE_BYTES 64

/* In order of preference. An entry that is no IRI is a table's column: it fits a plain label, or
 * the last part of any IRI, in either case. */
static const struct {
    const char *relation;
    KgRole role;
} roles[] = {
    {RDFS "label", KG_ROLE_NAME},
    {SKOS "prefLabel", KG_ROLE_NAME},
    {"http://schema.org/name", KG_ROLE_NAME},
    {"https://schema.org/name", KG_ROLE_NAME},
    {FOAF "name", KG_ROLE_NAME},
    {DCT "title", KG_ROLE_NAME},
    {DC "title", KG_ROLE_NAME},
    {"name", KG_ROLE_NAME},
    {"label", KG_ROLE_NAME},

    {SKOS "altLabel", KG_ROLE_SYNONYM},
    {OBO_IN_OWL "hasExactSynonym", KG_ROLE_SYNONYM},
    {OBO_IN_OWL "hasNarrowSynonym", KG_ROLE_SYNONYM},
    {OBO_IN_OWL "hasBroadSynonym", KG_ROLE_SYNONYM},
    {OBO_IN_OWL "hasRelatedSynonym", KG_ROLE_SYNONYM},
    {SKOS "hiddenLabel", KG_ROLE_SYNONYM},
    {FOAF "nick", KG_ROLE_SYNONYM},
    {DCT "alternative", KG_ROLE_SYNONYM},
    {"alternatename", KG_ROLE_SYNONYM},
    {"synonym", KG_ROLE_SYNONYM},
    {"alias", KG_ROLE_SYNONYM},

    {SKOS "definition", KG_ROLE_DESCRIPTION},
    {"http://purl.obolibrary.org/obo/IAO_0000115", KG_ROLE_DESCRIPTION},
    {"description", KG_ROLE_DESCRIPTION},
    {"definition", KG_ROLE_DESCRIPTION},
    {"desc", KG_ROLE_DESCRIPTION},
    {RDFS "comment", KG_ROLE_DESCRIPTION},
    {"abstract", KG_ROLE_DESCRIPTION},

    {RDF_NAMESPACE "type", KG_ROLE_TYPE},
    {"http://www.wikidata.org/prop/direct/P31", KG_ROLE_TYPE},
};

/* These say too little in an IRI of any vocabulary, so they fit only plain labels. */
static const char *const type_columns[] = {"type", "category", "p31"};

/* ---- Options ---- */

KgStatus kg_naming_new(KgNaming **out)
{
    *out = calloc(1, sizeof **out);
    return *out ? KG_OK : KG_NO_MEMORY;
}

void kg_naming_free(KgNaming *naming)
{
    if (!naming)
        return;
    intern_free(&naming->languages);
    intern_free(&naming->relations);
    free(naming);
}

static char lower(char byte)
{
    return (char)(byte >= 'A' && byte <= 'Z' ? byte - 'A' + 'a' : byte);
}

static KgStatus check_languages(const char *list, KgError *error)
{
    for (const char *at = list;; at++) {
        KgSpan given = {at, strcspn(at, ",:")};
        if (!given.length || given.length > MOST_LANGUAGE_BYTES ||
            term_language_length(given) != given.length)
            return FAIL(error, KG_BAD_USAGE,
                        "lang: \"%.*s\" is no language tag; give a list such as de:pt-BR:none",
                        SPAN_ARGS(given));
        at += given.length;
        if (!*at)
            return KG_OK;
    }
}

static KgStatus add_languages(KgNaming *naming, const char *list, KgError *error)
{
    TRY(check_languages(list, error));
    for (const char *at = list;; at++) {
        char tag[MOST_LANGUAGE_BYTES];
        KgSpan given = {at, strcspn(at, ",:")};
        size_t number;
        for (size_t i = 0; i < given.length; i++)
            tag[i] = lower(at[i]);
        KgSpan language = {tag, given.length};
        TRY(intern_add(&naming->languages, span_equal(language, SPAN("none")) ? SPAN("") : language,
                       &number));
        at += given.length;
        if (!*at)
            return KG_OK;
    }
}

KgStatus kg_naming_set(KgNaming *naming, const char *name, const char *value, KgError *error)
{
    size_t number;
    bool languages = strcmp(name, "lang") == 0;
    error_clear(error);
    if (!languages && strcmp(name, "name-relation") != 0)
        return FAIL(error, KG_BAD_USAGE, "names have no option %s, only lang and name-relation",
                    name);
    if (!value || !*value)
        return FAIL(error, KG_BAD_USAGE, "%s needs a value", name);
    return error_finish(error, languages ? add_languages(naming, value, error)
                                         : intern_add(&naming->relations, span_of(value), &number));
}

/* ---- Languages ---- */

/* Whether `tag` narrows `wider`, as en-gb does en. */
static bool narrows(KgSpan tag, KgSpan wider)
{
    return tag.length > wider.length && span_starts(tag, wider) && tag.data[wider.length] == '-';
}

unsigned kg_language_rank(const KgNaming *naming, KgSpan language)
{
    /* "mul" is Wikidata's tag for a name that all languages share. */
    const KgSpan defaults[] = {SPAN("en"), SPAN(""), SPAN("mul")};
    size_t given = naming ? naming->languages.count : 0, i = 0;
    for (; i < given + COUNT_OF(defaults); i++) {
        KgSpan wanted = i < given ? naming->languages.keys[i] : defaults[i - given];
        if (span_equal(language, wanted))
            break;
        if (narrows(language, wanted) || narrows(wanted, language))
            return (unsigned)(2 * i + 1);
    }
    return (unsigned)(2 * i);
}

/* ---- Terms ---- */

/* What follows the last / or #, not counting any at the end. */
static KgSpan last_part(KgSpan iri)
{
    size_t end = iri.length;
    while (end > 1 && (iri.data[end - 1] == '/' || iri.data[end - 1] == '#'))
        end--;
    size_t start = end;
    while (start > 0 && iri.data[start - 1] != '/' && iri.data[start - 1] != '#')
        start--;
    return start < end ? span_cut(iri, start, end) : iri;
}

static bool is_column(KgSpan name, const char *column)
{
    size_t i = 0;
    while (i < name.length && column[i] && lower(name.data[i]) == column[i])
        i++;
    return i == name.length && !column[i];
}

RelationRole naming_role(KgTerms terms, KgSpan label)
{
    KgSpan whole = terms == KG_TERMS_RDF ? term_split(label).text : label;
    bool plain = terms == KG_TERMS_PLAIN || !iri_is_absolute(whole);
    KgSpan column = last_part(whole);
    unsigned rank = 1;
    for (size_t i = 0; i < COUNT_OF(roles); i++, rank++)
        if (span_equal(whole, span_of(roles[i].relation)) || is_column(column, roles[i].relation))
            return (RelationRole){roles[i].role, rank};
    for (size_t i = 0; plain && i < COUNT_OF(type_columns); i++, rank++)
        if (is_column(whole, type_columns[i]))
            return (RelationRole){KG_ROLE_CATEGORY, rank};
    return (RelationRole){KG_ROLE_OTHER, rank};
}

static int hex_value(char digit)
{
    digit = lower(digit);
    return digit >= '0' && digit <= '9'   ? digit - '0'
           : digit >= 'a' && digit <= 'f' ? digit - 'a' + 10
                                          : -1;
}

/* Appends part of an IRI with its %XX decoded, or as it is if that gives no UTF-8. */
static KgStatus append_decoded(KgSpan part, KgText *text)
{
    size_t start = text->length;
    for (size_t i = 0; i < part.length; i++) {
        char byte = part.data[i];
        if (byte == '%' && i + 2 < part.length && hex_value(part.data[i + 1]) >= 0 &&
            hex_value(part.data[i + 2]) >= 0) {
            byte = (char)(16 * hex_value(part.data[i + 1]) + hex_value(part.data[i + 2]));
            i += 2;
        }
        TRY(text_append_char(text, byte));
    }
    KgSpan decoded = span_cut(text_span(text), start, text->length);
    if (utf8_valid_length(decoded) == decoded.length)
        return KG_OK;
    text_truncate(text, start);
    return text_append_span(text, part);
}

KgStatus naming_text(KgTerms terms, KgSpan label, KgText *text, KgSpan *language)
{
    *language = SPAN("");
    if (terms == KG_TERMS_PLAIN)
        return text_append_span(text, label);
    TermParts parts = term_split(label);
    if (parts.kind == TERM_LITERAL) {
        *language = parts.language.length ? parts.language : SPAN("");
        return term_unescape(parts.text, text);
    }
    if (parts.kind == TERM_IRI && !iri_is_absolute(parts.text))
        return append_decoded(parts.text, text);
    return KG_NOT_FOUND;
}

KgStatus naming_fallback(KgTerms terms, KgSpan label, KgText *text)
{
    KgSpan language;
    KgStatus status = naming_text(terms, label, text, &language);
    if (status != KG_NOT_FOUND)
        return status;
    TermParts parts = term_split(label);
    return parts.kind == TERM_IRI ? append_decoded(last_part(parts.text), text)
                                  : text_append_span(text, label);
}

KgStatus naming_wikibase_property(KgSpan label, KgText *property)
{
    if (!span_starts(label, SPAN("<")))
        return KG_NOT_FOUND;
    KgSpan iri = term_split(label).text, id = last_part(iri);
    const char *prop = memmem(iri.data, iri.length, "/prop/", strlen("/prop/"));
    uint64_t number;
    if (!prop || !span_starts(id, SPAN("P")) ||
        !span_to_number(span_cut(id, 1, id.length), &number))
        return KG_NOT_FOUND;
    TRY(text_append(property, label.data, (size_t)(prop - label.data)));
    return text_printf(property, "/entity/%.*s>", SPAN_ARGS(id));
}

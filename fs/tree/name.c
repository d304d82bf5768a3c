/* Terms as file names, and back. */
#include "fs/tree/name.h"

#include "store/base/memory.h"

#include <limits.h>

static bool is_rdf(const KgSnapshot *snapshot)
{
    return kg_info(snapshot)->settings->terms == KG_TERMS_RDF;
}

static bool is_id(KgSpan name, KgId *id)
{
    return span_starts(name, SPAN("@")) && span_to_number(span_cut(name, 1, name.length), id);
}

/* Whether `component` opens an IRI and does not close it. It may start with a binding's "x=". */
static bool opens_iri(KgSpan component)
{
    size_t start = 0;
    while (start < component.length && !strchr("<\":=", component.data[start]))
        start++;
    KgSpan term = span_cut(component, start, component.length);
    if (span_starts(term, SPAN("=")))
        term = span_cut(term, 1, term.length);
    else if (start)
        return false;
    if (span_starts(term, SPAN("\""))) {
        const char *quote = memrchr(term.data, '"', term.length);
        KgSpan rest = span_cut(term, (size_t)(quote - term.data), term.length);
        if (quote == term.data || !span_starts(rest, SPAN("\"^^")))
            return false;
        term = span_cut(rest, strlen("\"^^"), rest.length);
    }
    return span_starts(term, SPAN("<")) && !memchr(term.data, '>', term.length);
}

static size_t find_byte(KgSpan text, size_t from, char byte)
{
    const char *found = memchr(text.data + from, byte, text.length - from);
    return found ? (size_t)(found - text.data) : text.length;
}

size_t name_end(const KgSnapshot *snapshot, KgSpan path, size_t start)
{
    size_t end = find_byte(path, start, '/');
    if (!is_rdf(snapshot) || !opens_iri(span_cut(path, start, end)))
        return end;
    size_t closing = find_byte(path, end, '>');
    return closing == path.length ? SIZE_MAX : find_byte(path, closing, '/');
}

/* A path cannot say how many slashes stood together, so each of these is tried. */
typedef struct {
    const char *after_scheme, *after_later_colon;
} Slashes;

static const Slashes guesses[] = {{"//", "/"}, {"///", "/"}, {"/", "/"}, {"//", "//"}};

static KgStatus restore_slashes(KgSpan name, Slashes guess, KgText *printed)
{
    bool first = true;
    text_truncate(printed, 0);
    TRY(text_append_span(printed, name));
    if (memchr(name.data, '/', name.length)) {
        text_truncate(printed, 0);
        for (size_t i = 0; i < name.length; i++) {
            if (name.data[i] == '/' && i > 0 && name.data[i - 1] == ':')
                TRY(text_append_string(printed,
                                       first ? guess.after_scheme : guess.after_later_colon));
            else
                TRY(text_append_char(printed, name.data[i]));
            first = first && name.data[i] != '/';
        }
    }
    for (char *bar = printed->data; (bar = strchr(bar, '|'));)
        *bar = '/';
    return KG_OK;
}

static KgStatus find_term(KgSnapshot *snapshot, KgSpace space, KgSpan name, KgId *id)
{
    KgText printed = {0}, label = {0};
    KgStatus status = KG_NOT_FOUND;
    size_t tries = memchr(name.data, '/', name.length) ? COUNT_OF(guesses) : 1;
    for (size_t i = 0; i < tries && status == KG_NOT_FOUND; i++) {
        text_truncate(&label, 0);
        status = restore_slashes(name, guesses[i], &printed);
        if (status == KG_OK)
            status = kg_parse_label(snapshot, text_span(&printed), &label);
        if (status == KG_OK)
            status = kg_id(snapshot, space, text_span(&label), id);
    }
    kg_text_free(&printed);
    kg_text_free(&label);
    return status == KG_BAD_INPUT ? KG_NOT_FOUND : status;
}

KgStatus name_find(KgSnapshot *snapshot, KgSpace space, KgSpan name, KgId *id)
{
    if (!is_id(name, id) && !(is_rdf(snapshot) && span_to_number(name, id)))
        TRY(find_term(snapshot, space, name, id));
    if (*id >= kg_info(snapshot)->id_limit[space])
        return KG_NOT_FOUND;
    for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++) {
        KgPattern pattern = kg_edge(KG_ANY, KG_ANY, KG_ANY);
        uint64_t edges = 0;
        pattern.at[field] = *id;
        if (kg_space_of(field) == space)
            TRY(kg_count(snapshot, pattern, &edges));
        if (edges)
            return KG_OK;
    }
    return KG_NOT_FOUND;
}

KgStatus name_parse(KgSnapshot *snapshot, KgSpan name, KgText *label)
{
    for (KgSpace space = KG_NODES; space <= KG_RELATIONS; space++) {
        KgId id;
        KgStatus status = is_id(name, &id) ? KG_OK : find_term(snapshot, space, name, &id);
        if (status != KG_NOT_FOUND)
            return status == KG_OK ? kg_label(snapshot, space, id, label) : status;
    }
    KgText printed = {0};
    KgStatus status = restore_slashes(name, guesses[0], &printed);
    if (status == KG_OK)
        status = kg_parse_label(snapshot, text_span(&printed), label);
    kg_text_free(&printed);
    return status == KG_BAD_INPUT ? KG_NOT_FOUND : status;
}

static bool can_be_name(KgSpan term)
{
    KgId id;
    return term.length > 0 && term.length <= NAME_MAX && term.data[0] != '?' &&
           !memchr(term.data, '|', term.length) && !span_equal(term, SPAN(".")) &&
           !span_equal(term, SPAN("..")) && !span_equal(term, SPAN("_")) && !is_id(term, &id);
}

KgStatus name_print(KgPrinter *printer, KgSpace space, KgId id, KgText *text)
{
    size_t start = text->length;
    TRY(kg_print_term(printer, space, id, text));
    if (!can_be_name(span_cut(text_span(text), start, text->length))) {
        text_truncate(text, start);
        TRY(text_append_char(text, '@'));
        return text_append_number(text, id);
    }
    for (char *slash = text->data + start; (slash = strchr(slash, '/'));)
        *slash = '|';
    return KG_OK;
}

KgStatus name_append(KgSnapshot *snapshot, KgSpace space, KgId id, KgText *text)
{
    KgPrinter *printer;
    TRY(kg_printer_new(snapshot, KG_FORM_SHORT, &printer));
    KgStatus status = name_print(printer, space, id, text);
    kg_printer_free(printer);
    return status;
}

KgStatus name_append_quoted(KgSnapshot *snapshot, KgSpace space, KgId id, KgText *text)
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

/* Looking up terms, and expanding IRIs. */
#include "loader/input/jsonld/context.h"

#include "loader/input/unsupported.h"
#include "store/term/iri.h"

#include <assert.h>
#include <stdlib.h>

Keyword keyword_of(KgSpan text)
{
    static const char *const names[] = {
        "",          "id",        "type",   "value",      "language", "direction", "index",
        "list",      "set",       "graph",  "included",   "reverse",  "nest",      "context",
        "base",      "container", "import", "json",       "none",     "prefix",    "propagate",
        "protected", "version",   "vocab",  "annotation", "reifies",  "triple"};
    static_assert(COUNT_OF(names) == KEYWORD_RDF_STAR + 3, "a name for each keyword");
    if (text.length < 2 || *text.data != '@')
        return KEYWORD_ABSENT;
    KgSpan name = span_cut(text, 1, text.length);
    for (size_t i = 1; i < COUNT_OF(names); i++)
        if (*names[i] == *name.data && span_equal(name, span_of(names[i])))
            return (Keyword)LESSER(i, KEYWORD_RDF_STAR);
    for (size_t i = 0; i < name.length; i++)
        if ((unsigned)(name.data[i] | 0x20) - 'a' >= 26)
            return KEYWORD_ABSENT;
    return KEYWORD_RESERVED;
}

const TermDefinition *context_find(const ActiveContext *context, KgSpan term)
{
    for (; context; context = context->inherits ? context->parent : NULL) {
        size_t number = intern_find(&context->names, term);
        if (number != INTERN_ABSENT)
            return context->terms[number].state == DEFINITION_DONE ? &context->terms[number] : NULL;
    }
    return NULL;
}

Keyword context_keyword(const ActiveContext *context, KgSpan key, const TermDefinition **term)
{
    Keyword keyword = keyword_of(key);
    *term = keyword ? NULL : context_find(context, key);
    return *term ? (*term)->id.keyword : keyword;
}

KgSpan compact_iri_prefix(KgSpan value)
{
    const char *colon = value.length > 1 ? memchr(value.data + 1, ':', value.length - 1) : NULL;
    size_t length = colon ? (size_t)(colon - value.data) : 0;
    bool is_full = is_blank_identifier(value) ||
                   span_starts(span_cut(value, length, value.length), SPAN("://"));
    return span_cut(value, 0, is_full ? 0 : length);
}

static KgStatus join(JsonInput *input, KgSpan start, KgSpan end, Place place, KgText *room,
                     Expansion *out)
{
    if (start.length + end.length > INPUT_TERM_LIMIT)
        return JSON_FAULT(input, KG_LIMIT, place, TERM_TOO_LONG);
    TRY(text_append_span(room, start));
    TRY(text_append_span(room, end));
    out->iri = text_span(room);
    return KG_OK;
}

KgStatus context_expand(JsonInput *input, const ActiveContext *context, KgSpan value, Place place,
                        unsigned relative, KgText *room, Expansion *out)
{
    const TermDefinition *term;
    Keyword keyword = context_keyword(context, value, &term);
    *out = (Expansion){.keyword = keyword < KEYWORD_RDF_STAR ? keyword : KEYWORD_ABSENT};
    if (keyword)
        return KG_OK;
    if (term && relative & RELATIVE_TO_VOCABULARY) {
        *out = term->id;
        return KG_OK;
    }
    room->length = 0;
    out->iri = value;
    KgSpan prefix = compact_iri_prefix(value);
    term = prefix.length ? context_find(context, prefix) : NULL;
    if (term && term->is_prefix && term->id.iri.data)
        return join(input, term->id.iri, span_cut(value, prefix.length + 1, value.length), place,
                    room, out);
    if (is_blank_identifier(value) || iri_is_absolute(value))
        return KG_OK;
    if (relative & RELATIVE_TO_VOCABULARY && context->vocabulary.data)
        return join(input, context->vocabulary, value, place, room, out);
    if (!(relative & RELATIVE_TO_BASE) || context->base_kind == BASE_NULL)
        return KG_OK;
    if (context->base_kind == BASE_MISSING)
        return JSON_FAULT(input, KG_BAD_INPUT, place, "\"%.*s\" is " NEEDS_BASE, BRIEF_ARGS(value));
    if (context->base_kind == BASE_FILE)
        document_remark(input->parser->remarks, REMARK_FILE_BASE, place.line);
    TRY(iri_resolve(context->base, value, room));
    out->iri = text_span(room);
    return KG_OK;
}

void context_release(ActiveContext *context)
{
    while (context && --context->references == 0) {
        ActiveContext *parent = context->parent;
        intern_free(&context->names);
        arena_free(&context->arena);
        free(context->terms);
        free(context);
        context = parent;
    }
}

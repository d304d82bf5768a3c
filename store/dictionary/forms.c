/* The printed forms of a label. */
#include "store/dictionary/forms.h"

#include "store/term/term.h"

#include <stdlib.h>

#define NONE SIZE_MAX

static KgSpan stem_of(KgSpan iri)
{
    const char *slash = memrchr(iri.data, '/', iri.length);
    return (KgSpan){iri.data, slash ? (size_t)(slash + 1 - iri.data) : 0};
}

KgStatus forms_open(Forms *forms, KgTerms terms, const KgPrefix *prefixes, size_t count)
{
    *forms = (Forms){.terms = terms, .prefixes = prefixes, .prefix_count = count};
    if (!(forms->first = calloc(2 * count + 1, sizeof *forms->first)))
        return KG_NO_MEMORY;
    forms->next = forms->first + count;
    for (size_t i = 0; i < count; i++) {
        size_t stem, known = forms->stems.count;
        TRY(intern_add(&forms->stems, stem_of(span_of(prefixes[i].iri)), &stem));
        if (stem == known)
            forms->first[stem] = NONE;
        size_t *link = &forms->first[stem]; /* the longest namespace comes first */
        while (*link != NONE && strlen(prefixes[*link].iri) >= strlen(prefixes[i].iri))
            link = &forms->next[*link];
        forms->next[i] = *link;
        *link = i;
    }
    return KG_OK;
}

void forms_free(Forms *forms)
{
    intern_free(&forms->stems);
    free(forms->first);
    *forms = (Forms){0};
}

/* A label as it is shortened: `head`, then, if there is a prefix, its name, a colon and `rest`. */
typedef struct {
    KgSpan head, rest;
    const KgPrefix *prefix;
} Shortened;

static Shortened shorten(const Forms *forms, KgSpan label)
{
    Shortened whole = {.head = label};
    if (forms->prefix_count == 0 || label.length < 2 || label.data[label.length - 1] != '>')
        return whole;
    const char *open = label.data[0] == '<' ? label.data : memrchr(label.data, '<', label.length);
    if (!open)
        return whole;
    size_t start = (size_t)(open - label.data);
    KgSpan iri = span_cut(label, start + 1, label.length - 1);
    size_t stem = intern_find(&forms->stems, stem_of(iri));
    for (size_t i = stem == INTERN_ABSENT ? NONE : forms->first[stem]; i != NONE;
         i = forms->next[i]) {
        KgSpan space = span_of(forms->prefixes[i].iri);
        if (span_starts(iri, space))
            return (Shortened){span_cut(label, 0, start), span_cut(iri, space.length, iri.length),
                               &forms->prefixes[i]};
    }
    return whole;
}

static bool is_literal(KgSpan label)
{
    return label.length > 0 && label.data[0] == '"';
}

/* The start of `text` up to its first escaped quote, or all of it. */
static size_t before_quote(KgSpan text)
{
    const char *quote = memchr(text.data, '"', text.length);
    return quote && quote > text.data ? (size_t)(quote - 1 - text.data) : text.length;
}

/* Appends, or with no `out` only counts, a literal's text with its quotes unescaped. */
static KgStatus put_bare(KgSpan label, KgText *out, uint64_t *width)
{
    KgSpan text = term_split(label).text;
    for (*width = 0; text.length > 0;) {
        size_t plain = before_quote(text);
        bool quote = plain < text.length;
        *width += plain + quote;
        if (out)
            TRY(text_append(out, text.data, plain));
        if (out && quote)
            TRY(text_append_char(out, '"'));
        text = span_cut(text, quote ? plain + 2 : plain, text.length);
    }
    return KG_OK;
}

KgStatus forms_print(const Forms *forms, KgForm form, KgSpan label, KgText *text)
{
    if (form == KG_FORM_FULL || forms->terms == KG_TERMS_PLAIN)
        return text_append_span(text, label);
    TRY(text_reserve(text, label.length));
    if (form == KG_FORM_TEXT && is_literal(label)) {
        text_truncate(text, text->length);
        return put_bare(label, text, &(uint64_t){0});
    }
    Shortened parts = shorten(forms, label);
    TRY(text_append_span(text, parts.head));
    if (!parts.prefix)
        return KG_OK;
    TRY(text_append_string(text, parts.prefix->name));
    TRY(text_append_char(text, ':'));
    return text_append_span(text, parts.rest);
}

Widths forms_measure(const Forms *forms, KgSpan label)
{
    Widths widths = {{[KG_FORM_SHORT] = label.length,
                      [KG_FORM_FULL] = label.length,
                      [KG_FORM_TEXT] = label.length}};
    if (forms->terms == KG_TERMS_PLAIN)
        return widths;
    Shortened parts = shorten(forms, label);
    if (parts.prefix)
        widths.of[KG_FORM_SHORT] = widths.of[KG_FORM_TEXT] =
            parts.head.length + strlen(parts.prefix->name) + 1 + parts.rest.length;
    if (is_literal(label))
        (void)put_bare(label, NULL, &widths.of[KG_FORM_TEXT]); /* counting cannot fail */
    return widths;
}

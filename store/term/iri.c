/* IRI references, as in RFC 3986. */
#include "store/term/iri.h"

#include "store/base/utf8.h"

/* Each part keeps its delimiter, so an absent part differs from an empty one. */
typedef struct {
    KgSpan scheme, authority, path, query, fragment;
} IriParts;

static bool is_letter(char byte)
{
    return (unsigned)((byte | 0x20) - 'a') < 26;
}

/* With its colon; 0 if there is none. */
static size_t scheme_length(KgSpan iri)
{
    if (iri.length == 0 || !is_letter(iri.data[0]))
        return 0;
    for (size_t at = 1; at < iri.length; at++) {
        char byte = iri.data[at];
        if (byte == ':')
            return at + 1;
        if (!is_letter(byte) && (byte < '0' || byte > '9') && byte != '+' && byte != '-' &&
            byte != '.')
            break;
    }
    return 0;
}

bool iri_is_absolute(KgSpan iri)
{
    return scheme_length(iri) > 0;
}

bool iri_may_hold(uint32_t code)
{
    /* One bit for each ASCII character. */
    static const uint64_t allowed[2] = {0xAFFFFFFA00000000U, 0x47FFFFFEAFFFFFFFU};
    return code < 0x80 ? allowed[code >> 6] >> (code & 63) & 1 : code >= 0xA0;
}

size_t iri_clean_length(KgSpan iri)
{
    size_t at = 0;
    while (at < iri.length) {
        uint32_t code = (uint8_t)iri.data[at];
        size_t step = code < 0x80 ? 1 : utf8_decode(iri.data + at, iri.length - at, &code);
        if (step == 0 || !iri_may_hold(code))
            break;
        at += step;
    }
    return at;
}

bool iri_is_clean(KgSpan iri)
{
    return iri_clean_length(iri) == iri.length;
}

/* Takes from `rest` the bytes before the first of `stops` that stands at `from` or later. */
static KgSpan take_until(KgSpan *rest, size_t from, const char *stops)
{
    size_t end = from;
    while (end < rest->length && !(rest->data[end] && strchr(stops, rest->data[end])))
        end++;
    KgSpan taken = span_cut(*rest, 0, end);
    *rest = span_cut(*rest, end, rest->length);
    return taken;
}

static IriParts split(KgSpan iri)
{
    IriParts parts = {.scheme = span_cut(iri, 0, scheme_length(iri))};
    KgSpan rest = span_cut(iri, parts.scheme.length, iri.length);
    if (span_starts(rest, SPAN("//")))
        parts.authority = take_until(&rest, 2, "/?#");
    parts.path = take_until(&rest, 0, "?#");
    parts.query = take_until(&rest, 0, "#");
    parts.fragment = rest;
    return parts;
}

/* Section 5.2.4, in place, on the path that fills `out` from `start`. */
static void remove_dot_segments(KgText *out, size_t start)
{
    KgSpan rest = span_cut(text_span(out), start, out->length);
    size_t end = start;
    while (rest.length) {
        bool rooted = rest.data[0] == '/';
        KgSpan segment = take_until(&rest, 1, "/");
        KgSpan name = span_cut(segment, rooted, segment.length);
        bool up = span_equal(name, SPAN(".."));
        if (!up && !span_equal(name, SPAN("."))) {
            memmove(out->data + end, segment.data, segment.length);
            end += segment.length;
        } else if (!rooted) {
            rest = span_cut(rest, rest.length > 0, rest.length);
        } else {
            while (up && end > start && out->data[--end] != '/')
                continue;
            if (rest.length == 0)
                out->data[end++] = '/';
        }
    }
    text_truncate(out, end);
}

static KgStatus append_path(const IriParts *base, const IriParts *reference, KgText *out)
{
    size_t start = out->length;
    if (!reference->authority.length && !span_starts(reference->path, SPAN("/"))) {
        KgSpan folder = base->path;
        while (folder.length && folder.data[folder.length - 1] != '/')
            folder.length--;
        TRY(text_append_span(out, base->authority.length && !folder.length ? SPAN("/") : folder));
    }
    TRY(text_append_span(out, reference->path));
    remove_dot_segments(out, start);
    return KG_OK;
}

KgStatus iri_resolve(KgSpan base, KgSpan reference, KgText *out)
{
    if (iri_is_absolute(reference))
        return text_append_span(out, reference);
    TRY(text_reserve(out, base.length + reference.length + 1));
    IriParts from = split(base), to = split(reference);
    TRY(text_append_span(out, from.scheme));
    TRY(text_append_span(out, to.authority.length ? to.authority : from.authority));
    if (to.authority.length || to.path.length) {
        TRY(append_path(&from, &to, out));
    } else {
        TRY(text_append_span(out, from.path));
        if (!to.query.length)
            to.query = from.query;
    }
    TRY(text_append_span(out, to.query));
    return text_append_span(out, to.fragment);
}

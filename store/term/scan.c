/* Reading terms in N-Triples syntax, or as they are printed. */
#include "store/term/scan.h"

#include "store/base/utf8.h"
#include "store/term/iri.h"

static KgSpan rest_of(const TermScan *scan)
{
    return span_cut(scan->text, scan->at, scan->text.length);
}

static KgStatus refuse(TermScan *scan, ScanFault fault)
{
    uint32_t code;
    KgSpan rest = rest_of(scan);
    bool broken = rest.length && utf8_decode(rest.data, rest.length, &code) == 0;
    scan->fault = broken ? SCAN_NOT_UTF8 : fault;
    return KG_BAD_INPUT;
}

static bool skip(TermScan *scan, KgSpan expected)
{
    bool found = span_starts(rest_of(scan), expected);
    if (found)
        scan->at += expected.length;
    return found;
}

/* Replaces the reference that fills `label` from `start`. */
static KgStatus resolve(KgSpan base, KgText *label, size_t start)
{
    KgText resolved = {0};
    KgStatus status =
        iri_resolve(base, span_cut(text_span(label), start, label->length), &resolved);
    text_truncate(label, start);
    if (status == KG_OK)
        status = text_append_span(label, text_span(&resolved));
    kg_text_free(&resolved);
    return status;
}

/* Starts after the opening bracket. */
static KgStatus scan_bracketed(TermScan *scan, bool may_be_relative, KgText *label)
{
    size_t opening = scan->at - 1, start = label->length;
    for (;;) {
        size_t clean = iri_clean_length(rest_of(scan));
        TRY(text_append(label, rest_of(scan).data, clean));
        scan->at += clean;
        if (skip(scan, SPAN(">")))
            break;
        KgSpan rest = rest_of(scan);
        if (!span_starts(rest, SPAN("\\")))
            return refuse(scan, rest.length ? SCAN_IRI_CHARACTER : SCAN_OPEN_IRI);
        uint32_t code;
        char bytes[4];
        size_t step = term_read_escape(rest, &code);
        if (step <= 2 || !iri_may_hold(code))
            return refuse(scan, step <= 2 ? SCAN_ESCAPE : SCAN_IRI_CHARACTER);
        TRY(text_append(label, bytes, utf8_encode(code, bytes)));
        scan->at += step;
    }
    if (iri_is_absolute(span_cut(text_span(label), start, label->length)))
        return KG_OK;
    if (scan->base.length)
        return resolve(scan->base, label, start);
    if (may_be_relative && label->length > start)
        return KG_OK;
    scan->at = opening;
    return refuse(scan, SCAN_RELATIVE_IRI);
}

static KgStatus scan_prefixed(TermScan *scan, KgText *label, ScanFault otherwise)
{
    KgSpan rest = rest_of(scan);
    size_t end = iri_clean_length(rest);
    const char *colon = scan->prefixed && end ? memchr(rest.data, ':', end) : NULL;
    KgSpan name = span_cut(rest, 0, colon ? (size_t)(colon - rest.data) : 0);
    if (!colon || !term_is_prefix_name(name))
        return refuse(scan, otherwise);
    size_t found = 0;
    while (found < scan->prefix_count && !span_equal(name, span_of(scan->prefixes[found].name)))
        found++;
    if (found == scan->prefix_count)
        return refuse(scan, SCAN_UNKNOWN_PREFIX);
    scan->at += end;
    if (end < rest.length && rest.data[end] != ' ' && rest.data[end] != '\t')
        return refuse(scan, SCAN_IRI_CHARACTER);
    TRY(text_append_string(label, scan->prefixes[found].iri));
    return text_append_span(label, span_cut(rest, name.length + 1, end));
}

static KgStatus scan_iri(TermScan *scan, KgText *label, ScanFault otherwise)
{
    TRY(text_append_char(label, '<'));
    bool may_be_relative = scan->keeps_relative && otherwise != SCAN_DATATYPE;
    TRY(skip(scan, SPAN("<")) ? scan_bracketed(scan, may_be_relative, label)
                              : scan_prefixed(scan, label, otherwise));
    return text_append_char(label, '>');
}

static KgStatus scan_blank(TermScan *scan, KgText *label)
{
    KgSpan name = span_cut(rest_of(scan), 0, term_blank_length(rest_of(scan)));
    if (name.length == 0)
        return refuse(scan, SCAN_BLANK_NAME);
    scan->at += name.length;
    TRY(text_append_span(label, SPAN("_:")));
    return text_append_span(label, name);
}

/* Starts after the opening quote, and ends after the closing one. */
static KgStatus scan_text(TermScan *scan, KgText *label)
{
    for (;;) {
        KgSpan rest = rest_of(scan);
        size_t run = 0;
        while (run < rest.length && rest.data[run] != '"' && rest.data[run] != '\\')
            run++;
        KgStatus status = term_escape(span_cut(rest, 0, run), label);
        scan->at += status == KG_BAD_INPUT ? utf8_valid_length(rest) : run;
        if (status != KG_OK)
            return status == KG_BAD_INPUT ? refuse(scan, SCAN_NOT_UTF8) : status;
        if (run == rest.length)
            return refuse(scan, SCAN_OPEN_LITERAL);
        if (skip(scan, SPAN("\"")))
            return KG_OK;
        uint32_t code;
        char bytes[4];
        size_t step = term_read_escape(rest_of(scan), &code);
        if (step == 0)
            return refuse(scan, SCAN_ESCAPE);
        TRY(term_escape((KgSpan){bytes, utf8_encode(code, bytes)}, label));
        scan->at += step;
    }
}

static void skip_spaces(TermScan *scan)
{
    while (skip(scan, SPAN(" ")) || skip(scan, SPAN("\t")))
        continue;
}

static KgStatus scan_suffix(TermScan *scan, KgText *label)
{
    size_t after_quote = scan->at, start = label->length;
    skip_spaces(scan);
    if (skip(scan, SPAN("@"))) {
        KgSpan language = span_cut(rest_of(scan), 0, term_language_length(rest_of(scan)));
        scan->at += language.length;
        if (language.length == 0 || span_starts(rest_of(scan), SPAN("-")))
            return refuse(scan, SCAN_LANGUAGE);
        return term_append_suffix(label, language, SPAN(""));
    }
    if (!skip(scan, SPAN("^^"))) {
        scan->at = after_quote;
        return KG_OK;
    }
    skip_spaces(scan);
    TRY(text_append_span(label, SPAN("^^")));
    TRY(scan_iri(scan, label, SCAN_DATATYPE));
    if (span_equal(span_cut(text_span(label), start, label->length),
                   SPAN("^^<" XSD_NAMESPACE "string>")))
        text_truncate(label, start);
    return KG_OK;
}

static KgStatus scan_literal(TermScan *scan, KgText *label)
{
    TRY(text_append_char(label, '"'));
    TRY(scan_text(scan, label));
    TRY(text_append_char(label, '"'));
    return scan_suffix(scan, label);
}

KgStatus term_scan(TermScan *scan, KgText *label)
{
    size_t start = label->length;
    KgStatus status = skip(scan, SPAN("\""))   ? scan_literal(scan, label)
                      : skip(scan, SPAN("_:")) ? scan_blank(scan, label)
                                               : scan_iri(scan, label, SCAN_NO_TERM);
    if (status != KG_OK)
        text_truncate(label, start);
    return status;
}

static KgStatus scan_whole(TermScan *scan, KgText *label)
{
    size_t start = label->length;
    if (scan->text.length == 0)
        return KG_BAD_INPUT;
    TRY(term_scan(scan, label));
    if (scan->at == scan->text.length)
        return KG_OK;
    text_truncate(label, start);
    return KG_BAD_INPUT;
}

KgStatus term_parse(KgSpan printed, const KgPrefix *prefixes, size_t prefix_count, KgText *label)
{
    TermScan scan = {
        .text = printed, .prefixed = true, .prefixes = prefixes, .prefix_count = prefix_count};
    return scan_whole(&scan, label);
}

KgStatus term_parse_relative(KgSpan printed, const KgPrefix *prefixes, size_t prefix_count,
                             KgText *label)
{
    TermScan scan = {.text = printed,
                     .keeps_relative = true,
                     .prefixed = true,
                     .prefixes = prefixes,
                     .prefix_count = prefix_count};
    return scan_whole(&scan, label);
}

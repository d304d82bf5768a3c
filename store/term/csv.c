/* Writing a field of CSV. */
#include "store/term/csv.h"

#include "store/base/text.h"

static bool is_at(KgSpan text, size_t at, const char *bytes)
{
    return at < text.length && text.data[at] && strchr(bytes, text.data[at]);
}

/* Moves `*at` past any of `bytes`, and returns how many there were. */
static size_t skip(KgSpan text, size_t *at, const char *bytes)
{
    size_t start = *at;
    while (is_at(text, *at, bytes))
        ++*at;
    return *at - start;
}

static bool is_number(KgSpan text)
{
    static const char decimal[] = "0123456789";
    size_t at = is_at(text, 0, "+-");
    size_t digits = skip(text, &at, decimal);
    at += is_at(text, at, ".");
    digits += skip(text, &at, decimal);
    if (is_at(text, at, "eE")) {
        at += 1 + (size_t)is_at(text, at + 1, "+-");
        if (skip(text, &at, decimal) == 0)
            return false;
    }
    return digits > 0 && at == text.length;
}

/* A spreadsheet reads a signed number as a number. */
static bool is_formula(KgSpan text)
{
    size_t at = 0;
    skip(text, &at, " ");
    return is_at(text, at, "=+-@\t\r\n") && !is_number(text);
}

KgStatus csv_append_field(KgText *out, KgSpan text, bool guarded, bool alone)
{
    bool quoted = alone && text.length == 0;
    /* Some spreadsheets split at semicolons and tabs too, and would find a formula after one. */
    for (size_t at = 0; at < text.length && !quoted; at++)
        quoted = is_at(text, at, guarded ? "\",\r\n;\t" : "\",\r\n");
    TRY(text_append(out, "\"", quoted));
    TRY(text_append(out, "'", guarded && is_formula(text)));
    for (const char *quote; text.length && (quote = memchr(text.data, '"', text.length));) {
        size_t end = (size_t)(quote - text.data) + 1;
        TRY(text_append(out, text.data, end));
        TRY(text_append_char(out, '"'));
        text = span_cut(text, end, text.length);
    }
    TRY(text_append_span(out, text));
    return text_append(out, "\"", quoted);
}

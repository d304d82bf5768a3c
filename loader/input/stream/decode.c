/* Finding a text's encoding, and turning it into UTF-8 through iconv. */
#include "loader/input/stream/stream.h"

#include "loader/input/formats.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <strings.h>

#define NO_CONVERTER(converter) ((intptr_t)(converter) == -1)

typedef struct {
    ByteStream stream;
    iconv_t converter;
    size_t unit;             /* the bytes to pass at a fault */
    KgSpan backslash, tilde; /* the national signs that iconv gives for these bytes, if any */
} Transcoder;

bool stream_knows_encoding(const char *encoding)
{
    /* After a slash iconv takes requests to drop or alter characters. */
    if (!*encoding || strchr(encoding, '/'))
        return false;
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (!NO_CONVERTER(converter))
        iconv_close(converter);
    return !NO_CONVERTER(converter);
}

/* By their standards Shift JIS and Johab have a currency sign and an overline in the places of
 * \ and
 * ~. Their files mean the ASCII characters, in escapes and IRIs. Returns the sign that `converter`
 * gives for `byte`, or nothing. No other bytes give these signs in those encodings. */
static KgSpan national_sign(iconv_t converter, char byte)
{
    static const char *const signs[] = {"\xC2\xA5", "\xE2\x80\xBE", "\xE2\x82\xA9"};
    char text[16] = "", *in = &byte, *out = text;
    size_t in_left = 1, out_left = sizeof text - 1;
    (void)iconv(converter, &in, &in_left, &out, &out_left);
    (void)iconv(converter, NULL, NULL, NULL, NULL);
    for (size_t i = 0; i < COUNT_OF(signs); i++)
        if (strcmp(text, signs[i]) == 0)
            return span_of(signs[i]);
    return SPAN("");
}

/* Puts `byte` in the place of each `sign`, and returns the new length. */
static size_t restore_ascii(char *data, size_t length, KgSpan sign, char byte)
{
    size_t kept = 0;
    if (sign.length == 0)
        return length;
    for (size_t at = 0; at < length;) {
        bool is_sign =
            data[at] == *sign.data && span_starts((KgSpan){data + at, length - at}, sign);
        data[kept++] = (char)(is_sign ? byte : data[at]);
        at += is_sign ? sign.length : 1;
    }
    return kept;
}

static KgStatus transcode(ByteStream *stream, char *data, size_t capacity, size_t *count,
                          KgError *error)
{
    Transcoder *self = (Transcoder *)stream;
    char *out = data;
    size_t out_left = capacity - 1;
    for (bool more = true; more && out == data;) {
        KgSpan in;
        TRY(stream_peek(stream->below, 16, &in, error));
        char *next = (char *)in.data;
        size_t in_left = in.length;
        more = in.length > 0;
        /* With no input, iconv gives the character that it may have held back. */
        bool stopped =
            iconv(self->converter, more ? &next : NULL, &in_left, &out, &out_left) == (size_t)-1;
        if (stopped && (errno == EILSEQ || (errno == EINVAL && in_left == in.length))) {
            *out++ = '\xFF';
            in_left -= LESSER(self->unit, in_left);
        }
        stream_skip(stream->below, in.length - in_left);
    }
    *count = restore_ascii(data, (size_t)(out - data), self->backslash, '\\');
    *count = restore_ascii(data, *count, self->tilde, '~');
    return KG_OK;
}

static void close_transcoder(ByteStream *stream)
{
    iconv_close(((Transcoder *)stream)->converter);
}

/* The encoding that a byte-order mark names, which is then skipped; or NULL. */
static const char *take_mark(ByteStream *stream, KgSpan head)
{
    static const struct {
        const char *bytes;
        size_t length;
        const char *encoding;
    } marks[] = {{"\xEF\xBB\xBF", 3, "UTF-8"},
                 {"\xFF\xFE\0\0", 4, "UTF-32LE"},
                 {"\0\0\xFE\xFF", 4, "UTF-32BE"},
                 {"\xFF\xFE", 2, "UTF-16LE"},
                 {"\xFE\xFF", 2, "UTF-16BE"}};
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        if (span_starts(head, (KgSpan){marks[i].bytes, marks[i].length})) {
            stream_skip(stream, marks[i].length);
            return marks[i].encoding;
        }
    }
    return NULL;
}

/* UTF-16 without a mark shows by the zeros in its first three characters. */
static const char *guess_wide(KgSpan head)
{
    unsigned zeros = 0;
    if (head.length < 6)
        return NULL;
    for (unsigned i = 0; i < 6; i++)
        zeros |= (unsigned)(head.data[i] == '\0') << i;
    return zeros == 0x2A ? "UTF-16LE" : zeros == 0x15 ? "UTF-16BE" : NULL;
}

/* Copies the encoding that an XML declaration names into `name`, and returns that; or NULL. */
static const char *find_declared(KgSpan head, char name[64])
{
    head = format_skip_space(head);
    bool declares = span_starts(head, SPAN("<?xml")) && strchr(" \t\r\n", head.data[5]);
    const char *end = declares ? memchr(head.data, '>', head.length) : NULL;
    if (!end)
        return NULL;
    char declaration[256];
    snprintf(declaration, sizeof declaration, "%.*s", (int)(end - head.data), head.data);
    const char *word = strstr(declaration, "encoding");
    if (!word || sscanf(word, "encoding = %*1[\"']%63[A-Za-z0-9._-]", name) != 1)
        return NULL;
    /* The declaration was readable as ASCII, so a claim of UTF-16 or UTF-32 is false. */
    return strncasecmp(name, "UTF", 3) == 0 ? NULL : name;
}

KgStatus stream_decode(ByteStream **stream, const char *encoding, KgError *error)
{
    StreamOrigin *origin = (*stream)->origin;
    KgSpan head;
    char declared[64];
    TRY(stream_peek(*stream, 256, &head, error));
    const char *marked = take_mark(*stream, head);
    encoding = marked ? marked : encoding;
    encoding = encoding ? encoding : guess_wide(head);
    encoding = encoding ? encoding : find_declared(head, declared);
    if (!encoding || strcasecmp(encoding, "UTF-8") == 0 || strcasecmp(encoding, "UTF8") == 0)
        return KG_OK;

    snprintf(origin->encoding, sizeof origin->encoding, "%s", encoding);
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (NO_CONVERTER(converter))
        return FAIL(error, KG_UNSUPPORTED,
                    "%s: this system cannot decode %s; name another encoding with --encoding",
                    origin->name, encoding);
    if (stream_push(stream, sizeof(Transcoder)) != KG_OK) {
        iconv_close(converter);
        return KG_NO_MEMORY;
    }
    Transcoder *self = (Transcoder *)*stream;
    self->stream.read = transcode;
    self->stream.close = close_transcoder;
    self->converter = converter;
    self->backslash = national_sign(converter, '\\');
    self->tilde = national_sign(converter, '~');
    self->unit = strstr(encoding, "16") ? 2 : strstr(encoding, "-32") ? 4 : 1;
    return KG_OK;
}

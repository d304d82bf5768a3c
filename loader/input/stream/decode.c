/* Finding a text's encoding, and turning it into UTF-8 through iconv. */
#include "loader/input/stream/stream.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <strings.h>

#define NO_CONVERTER(converter) ((intptr_t)(converter) == -1)

typedef struct {
    ByteStream stream;
    iconv_t converter;
    size_t unit; /* the bytes to pass at a fault */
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
    *count = (size_t)(out - data);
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
    const char *end =
        span_starts(head, SPAN("<?xml ")) ? memchr(head.data, '>', head.length) : NULL;
    if (!end)
        return NULL;
    char declaration[256];
    snprintf(declaration, sizeof declaration, "%.*s", (int)(end - head.data), head.data);
    const char *word = strstr(declaration, "encoding");
    if (!word || sscanf(word, "encoding = %*1[\"']%63[A-Za-z0-9._-]", name) != 1)
        return NULL;
    /* What was just read byte by byte is not UTF-16, whatever the program that saved it says. */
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
    self->unit = strstr(encoding, "16") ? 2 : strstr(encoding, "-32") ? 4 : 1;
    return KG_OK;
}

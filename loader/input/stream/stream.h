/* Bytes that are pulled through layers: a file, then decompression, then decoding to UTF-8. */
#ifndef LOADER_INPUT_STREAM_STREAM_H
#define LOADER_INPUT_STREAM_STREAM_H

#include "store/base/memory.h"
#include "store/base/text.h"

#include <assert.h>
#include <stdatomic.h>

#define STREAM_BLOCK (64 * KIB)
#define STREAM_PADDING 64 /* bytes that may be read past a window, which ends in a NUL */

/* What the layers of one file share. */
typedef struct {
    const char *name;
    const KgWatch *watch;
    uint64_t done, total; /* bytes of all the files, for progress; `total` is 0 if unknown */
    atomic_bool stopped;  /* ends a wait for a pipe */
    bool compressed;
    char encoding[64]; /* empty for UTF-8 */
} StreamOrigin;

/* A layer is a struct that starts with this. One thread at a time may use it. */
typedef struct ByteStream ByteStream;
struct ByteStream {
    /* Gives at least one byte, or none at the end. `capacity` is at least STREAM_BLOCK. */
    KgStatus (*read)(ByteStream *stream, char *data, size_t capacity, size_t *count,
                     KgError *error);
    void (*close)(ByteStream *stream); /* may be NULL */
    StreamOrigin *origin;
    ByteStream *below;
    KgText window;  /* bytes that `read` gave and that can be peeked at */
    size_t skipped; /* of the window: the reader has passed these */
    bool ended;     /* nothing follows the window */
};

/* "-" is standard input. */
KgStatus stream_open(const char *path, StreamOrigin *origin, ByteStream **out, KgError *error);

/* Reads a copy of `bytes`. */
KgStatus stream_open_bytes(KgSpan bytes, StreamOrigin *origin, ByteStream **out);

/* Frees the layers below too. */
void stream_free(ByteStream *stream);

/* Shows the next bytes: at least `wanted` unless the stream ends first. They stay in place until
 * the next peek or append. */
KgStatus stream_peek(ByteStream *stream, size_t wanted, KgSpan *bytes, KgError *error);

/* Passes bytes that a peek has shown. */
static inline void stream_skip(ByteStream *stream, size_t count)
{
    assert(count <= stream->window.length - stream->skipped);
    stream->skipped += count;
}

static inline bool stream_is_drained(const ByteStream *stream)
{
    return stream->ended && stream->skipped == stream->window.length;
}

/* Moves about `wanted` bytes to `text`: fewer only at the end, or up to a block more. */
KgStatus stream_append(ByteStream *stream, size_t wanted, KgText *text, KgError *error);

/* Puts a zeroed layer of `size` bytes on top of `*stream`. */
KgStatus stream_push(ByteStream **stream, size_t size);

/* Each of these puts layers on `*stream` if its first bytes call for them. */

KgStatus stream_decompress(ByteStream **stream, KgError *error);

/* Follows a byte-order mark, else `encoding` unless NULL, else an XML declaration. What is not
 * valid in that encoding becomes the byte FF, for the parser to refuse with its line. */
KgStatus stream_decode(ByteStream **stream, const char *encoding, KgError *error);

/* Moves the work of the layers so far to a thread of its own, once the stream proves long. */
KgStatus stream_read_ahead(ByteStream **stream);

bool stream_knows_encoding(const char *encoding);

#endif

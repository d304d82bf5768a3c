/* The window that every layer has, and the bottom layers: a file, and bytes in memory. */
#include "loader/input/stream/stream.h"

#include "store/base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    ByteStream stream;
    int file;
    bool may_block;
} FileStream;

/* Waits in short steps, so that a silent pipe delays neither a failure nor an interrupt. */
static KgStatus await_bytes(const FileStream *self)
{
    const StreamOrigin *origin = self->stream.origin;
    struct pollfd request = {.fd = self->file, .events = POLLIN};
    for (;;) {
        int ready = poll(&request, 1, 100);
        if (ready > 0 || (ready < 0 && errno != EINTR))
            return KG_OK;
        TRY(atomic_load(&origin->stopped) ? KG_CANCELLED : watch_poll(origin->watch));
    }
}

static KgStatus read_file(ByteStream *stream, char *data, size_t capacity, size_t *count,
                          KgError *error)
{
    FileStream *self = (FileStream *)stream;
    StreamOrigin *origin = stream->origin;
    ssize_t length;
    do {
        if (self->may_block)
            TRY(await_bytes(self));
        length = read(self->file, data, capacity);
    } while (length < 0 && (errno == EINTR || (errno == EAGAIN && self->may_block)));
    if (length < 0)
        return FAIL_ERRNO(error, "%s: cannot read it", origin->name);
    *count = (size_t)length;
    origin->done += *count;
    return watch_progress(origin->watch, "reading", origin->done, origin->total);
}

static void close_file(ByteStream *stream)
{
    file_close(((FileStream *)stream)->file);
}

KgStatus stream_open(const char *path, StreamOrigin *origin, ByteStream **out, KgError *error)
{
    FileStream *self = calloc(1, sizeof *self);
    *out = NULL;
    if (!self)
        return KG_NO_MEMORY;
    self->stream = (ByteStream){.read = read_file, .close = close_file, .origin = origin};
    self->file = strcmp(path, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                        : open(path, O_RDONLY | O_CLOEXEC);
    struct stat facts;
    if (self->file < 0 || fstat(self->file, &facts) != 0) {
        KgStatus status = FAIL_ERRNO(error, "%s: cannot open it", origin->name);
        stream_free(&self->stream);
        return status;
    }
    self->may_block = !S_ISREG(facts.st_mode);
    /* A larger pipe and a longer read-ahead only add speed, so a refusal does no harm. */
    if (S_ISFIFO(facts.st_mode))
        (void)fcntl(self->file, F_SETPIPE_SZ, (int)MIB);
    else
        (void)posix_fadvise(self->file, 0, 0, POSIX_FADV_SEQUENTIAL);
    *out = &self->stream;
    return KG_OK;
}

KgStatus stream_open_bytes(KgSpan bytes, StreamOrigin *origin, ByteStream **out)
{
    ByteStream *stream = calloc(1, sizeof *stream);
    *out = NULL;
    if (!stream || text_reserve(&stream->window, bytes.length + STREAM_PADDING) != KG_OK ||
        text_append_span(&stream->window, bytes) != KG_OK) {
        stream_free(stream);
        return KG_NO_MEMORY;
    }
    stream->origin = origin;
    stream->ended = true;
    *out = stream;
    return KG_OK;
}

KgStatus stream_push(ByteStream **stream, size_t size)
{
    ByteStream *layer = calloc(1, size);
    if (!layer)
        return KG_NO_MEMORY;
    layer->origin = (*stream)->origin;
    layer->below = *stream;
    *stream = layer;
    return KG_OK;
}

void stream_free(ByteStream *stream)
{
    while (stream) {
        ByteStream *below = stream->below;
        if (stream->close)
            stream->close(stream);
        kg_text_free(&stream->window);
        free(stream);
        stream = below;
    }
}

/* Reads past the window until `text` has `length` bytes. */
static KgStatus fill(ByteStream *stream, KgText *text, size_t length, KgError *error)
{
    while (!stream->ended && text->length < length) {
        size_t room = GREATER(length - text->length, STREAM_BLOCK), count = 0;
        TRY(text_reserve(text, room + STREAM_PADDING));
        TRY(stream->read(stream, text->data + text->length, room, &count, error));
        assert(count <= room);
        text_truncate(text, text->length + count);
        stream->ended = count == 0;
    }
    return KG_OK;
}

KgStatus stream_peek(ByteStream *stream, size_t wanted, KgSpan *bytes, KgError *error)
{
    KgText *window = &stream->window;
    size_t held = window->length - stream->skipped;
    if (held < wanted && !stream->ended) {
        if (stream->skipped)
            memmove(window->data, window->data + stream->skipped, held);
        text_truncate(window, held);
        stream->skipped = 0;
        TRY(fill(stream, window, wanted, error));
    }
    *bytes = span_cut(text_span(window), stream->skipped, window->length);
    return KG_OK;
}

KgStatus stream_append(ByteStream *stream, size_t wanted, KgText *text, KgError *error)
{
    size_t length = text->length + wanted;
    size_t held = LESSER(stream->window.length - stream->skipped, wanted);
    TRY(text_append(text, text_span(&stream->window).data + stream->skipped, held));
    stream->skipped += held;
    if (stream->skipped == stream->window.length) {
        kg_text_free(&stream->window);
        stream->skipped = 0;
    }
    return fill(stream, text, length, error);
}

/* Reading an open file line by line. */
#include "fs/tree/forms/line_reader.h"

#include "store/base/memory.h"

#define PIECE_BYTES (64 * KIB)

KgStatus line_reader_next(LineReader *reader, KgSpan *line)
{
    KgText *buffer = &reader->buffer;
    for (size_t searched = reader->at;;) {
        KgSpan held = text_span(buffer);
        const char *end = memchr(held.data + searched, '\n', held.length - searched);
        if (end) {
            *line = span_cut(held, reader->at, (size_t)(end - held.data));
            reader->at += line->length + 1;
            return KG_OK;
        }
        size_t length = content_clip(reader->content->size, reader->offset, PIECE_BYTES);
        if (!length) {
            *line = (KgSpan){NULL, 0};
            return KG_OK;
        }
        searched = held.length - reader->at;
        if (reader->at)
            memmove(buffer->data, buffer->data + reader->at, searched);
        buffer->length = searched;
        reader->at = 0;
        TRY(watch_poll(reader->watch));
        TRY(text_reserve(buffer, length));
        TRY(reader->content->read(reader->content, reader->offset, buffer->data + searched,
                                  &length));
        reader->offset += length;
        buffer->length += length;
    }
}

KgSpan line_take_field(KgSpan *line)
{
    KgSpan field = *line;
    const char *tab = field.data ? memchr(field.data, '\t', field.length) : NULL;
    if (tab)
        field.length = (size_t)(tab - field.data);
    *line = tab ? span_cut(*line, field.length + 1, line->length) : (KgSpan){NULL, 0};
    return field;
}

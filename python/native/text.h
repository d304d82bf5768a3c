/* Growing a KgText, and passing on failures. Nothing here needs the interpreter. */
#ifndef PYTHON_TEXT_H
#define PYTHON_TEXT_H

#include "kgfs.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define TRY(call)                                                                                  \
    do {                                                                                           \
        KgStatus tried_ = (call);                                                                  \
        if (tried_ != KG_OK)                                                                       \
            return tried_;                                                                         \
    } while (0)

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define LESSER(a, b) ((a) < (b) ? (a) : (b))

static inline KgSpan span_of(const char *string)
{
    return (KgSpan){string, strlen(string)};
}

static inline KgSpan text_span(const KgText *text)
{
    return (KgSpan){text->data ? text->data : "", text->length};
}

/* Makes room for `more` bytes and a NUL. */
static inline KgStatus text_reserve(KgText *text, size_t more)
{
    if (more < text->capacity - text->length)
        return KG_OK;
    if (more > SIZE_MAX / 4 - text->length)
        return KG_NO_MEMORY;
    size_t capacity = text->length + text->length / 2 + more + 64;
    char *data = realloc(text->data, capacity);
    if (!data)
        return KG_NO_MEMORY;
    text->data = data;
    text->capacity = capacity;
    return KG_OK;
}

static inline KgStatus text_append(KgText *text, const void *bytes, size_t length)
{
    TRY(text_reserve(text, length));
    if (length)
        memcpy(text->data + text->length, bytes, length);
    text->length += length;
    text->data[text->length] = '\0';
    return KG_OK;
}

/* For a KgSink whose context is a KgText. */
static inline KgStatus text_write(void *text, KgSpan bytes, KgError *error)
{
    (void)error;
    return text_append(text, bytes.data, bytes.length);
}

static inline KgStatus check_cancelled(const KgWatch *watch)
{
    return watch && watch->cancelled(watch->context) ? KG_CANCELLED : KG_OK;
}

/* Sets `error` and returns `status`. */
__attribute__((format(printf, 3, 4))) KgStatus fail(KgError *error, KgStatus status,
                                                    const char *format, ...);

#endif

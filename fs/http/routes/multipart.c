/* Splitting a body at its boundaries. Each part's tar header is written when its size is known. */
#include "fs/http/routes/multipart.h"

#include "fs/http/routes/formats.h"
#include "fs/http/routes/updates.h"
#include "store/base/memory.h"

#include <stdio.h>
#include <stdlib.h>

#define TAR_BLOCK 512
#define MOST_TAR_BYTES ((uint64_t)1 << 33)
#define MOST_HEAD_BYTES (8 * KIB)
#define MALFORMED "the multipart body is malformed: "

typedef enum { IN_PREAMBLE, IN_HEAD, IN_PART, IN_EPILOGUE } MultipartPlace;

typedef struct {
    HttpRequest *request;
    KgText delimiter; /* a line break, two dashes and the boundary */
    KgText pending;   /* bytes that may be the start of a delimiter, or of a part's head */
    MultipartPlace place;
    unsigned parts;
    uint64_t header_at; /* of the part that is being read */
    char name[100];
} Multipart;

static const char zeros[2 * TAR_BLOCK];

static void free_multipart(void *state)
{
    Multipart *multipart = state;
    kg_text_free(&multipart->delimiter);
    kg_text_free(&multipart->pending);
    free(multipart);
}

/* A file's own name supplies the extension where its type does not. */
static KgStatus begin_part(Multipart *multipart, KgSpan head, KgError *error)
{
    HttpRequest *request = multipart->request;
    KgSpan type = SPAN(""), file = SPAN("");
    while (head.length) {
        KgSpan value = http_take(&head, '\n'), name = http_take(&value, ':');
        if (http_same_word(name, SPAN("Content-Type")))
            type = value;
        else if (http_same_word(name, SPAN("Content-Disposition")))
            file = http_media_parameter(value, "filename");
    }
    TRY(http_check_charset(request, type, error));
    const char *extension = http_extension_of_type(http_media_type(type));
    const char *dot = memrchr(file.data, '.', file.length);
    KgSpan ending = extension && *extension ? span_of(extension)
                    : dot                   ? span_cut(file, (size_t)(dot - file.data), file.length)
                                            : SPAN("");
    if (memchr(ending.data, '/', ending.length) || ending.length > 16)
        ending = SPAN("");
    snprintf(multipart->name, sizeof multipart->name, "part-%u%.*s", ++multipart->parts,
             SPAN_ARGS(ending));
    multipart->header_at = spill_buffer_size(&request->body);
    return spill_buffer_append(&request->body, zeros, TAR_BLOCK, error);
}

static KgStatus end_part(Multipart *multipart, KgError *error)
{
    SpillBuffer *archive = &multipart->request->body;
    uint64_t size = spill_buffer_size(archive) - multipart->header_at - TAR_BLOCK;
    if (size >= MOST_TAR_BYTES)
        return FAIL(error, KG_BAD_INPUT, "a part must be smaller than 8 GiB; send it by itself");
    char header[TAR_BLOCK] = {0};
    unsigned sum = 0;
    memcpy(header, multipart->name, strlen(multipart->name) + 1);
    memcpy(header + 100, "0000600", 8);
    snprintf(header + 124, 24, "%011llo", (unsigned long long)size);
    memcpy(header + 148, "        0", 10); /* the checksum counts as spaces; then the type */
    memcpy(header + 257, "ustar\00000", 9);
    for (size_t i = 0; i < TAR_BLOCK; i++)
        sum += (unsigned char)header[i];
    snprintf(header + 148, 8, "%06o", sum & 0777777);
    TRY(spill_buffer_to_file(archive, zeros, -size % TAR_BLOCK, error));
    if (!file_write_at(archive->file, header, TAR_BLOCK, multipart->header_at))
        return FAIL_ERRNO(error, "cannot write a temporary file");
    return KG_OK;
}

/* Each of these two takes what it can of `*rest`, and leaves it as it is if it needs more. */

static KgStatus read_head(Multipart *multipart, KgSpan *rest, KgError *error)
{
    const char *end = memmem(rest->data, rest->length, "\r\n\r\n", 4);
    if (span_starts(*rest, SPAN("--"))) {
        multipart->place = IN_EPILOGUE;
    } else if (end) {
        size_t length = (size_t)(end - rest->data);
        TRY(begin_part(multipart, span_cut(*rest, 0, length), error));
        *rest = span_cut(*rest, length + 4, rest->length);
        multipart->place = IN_PART;
    } else if (rest->length > MOST_HEAD_BYTES) {
        return FAIL(error, KG_BAD_INPUT, MALFORMED "a part's head has no end");
    }
    return KG_OK;
}

static KgStatus read_content(Multipart *multipart, KgSpan *rest, KgError *error)
{
    KgSpan delimiter = text_span(&multipart->delimiter);
    const char *end = memmem(rest->data, rest->length, delimiter.data, delimiter.length);
    size_t length =
        end ? (size_t)(end - rest->data) : rest->length - LESSER(rest->length, delimiter.length);
    bool is_part = multipart->place == IN_PART;
    if (is_part)
        TRY(spill_buffer_append(&multipart->request->body, rest->data, length, error));
    *rest = span_cut(*rest, length + (end ? delimiter.length : 0), rest->length);
    if (end)
        multipart->place = IN_HEAD;
    return end && is_part ? end_part(multipart, error) : KG_OK;
}

static KgStatus take_bytes(void *context, KgSpan bytes, KgError *error)
{
    Multipart *multipart = context;
    KgText *pending = &multipart->pending;
    TRY(text_append_span(pending, bytes));
    KgSpan rest = text_span(pending);
    for (size_t before = 0; rest.length != before && multipart->place != IN_EPILOGUE;) {
        before = rest.length;
        TRY((multipart->place == IN_HEAD ? read_head : read_content)(multipart, &rest, error));
    }
    memmove(pending->data, rest.data, rest.length);
    text_truncate(pending, multipart->place == IN_EPILOGUE ? 0 : rest.length);
    return KG_OK;
}

KgStatus multipart_begin(HttpRequest *request, KgSpan content_type, KgError *error)
{
    KgSpan boundary = http_media_parameter(content_type, "boundary");
    if (!boundary.length)
        return FAIL(error, KG_BAD_INPUT, MALFORMED "its Content-Type has no boundary");
    Multipart *multipart = calloc(1, sizeof *multipart);
    if (!multipart)
        return KG_NO_MEMORY;
    multipart->request = request;
    request->state = multipart;
    request->free_state = free_multipart;
    request->body_sink = (KgSink){take_bytes, multipart};
    TRY(text_append_string(&multipart->pending, "\r\n")); /* the first delimiter may lack its own */
    return text_printf(&multipart->delimiter, "\r\n--%.*s", SPAN_ARGS(boundary));
}

KgStatus multipart_end(HttpRequest *request, KgError *error)
{
    Multipart *multipart = request->state;
    bool is_whole = multipart->place == IN_EPILOGUE && multipart->parts > 0;
    free_multipart(multipart);
    request->state = NULL;
    if (!is_whole)
        return FAIL(error, KG_BAD_INPUT, MALFORMED "it has no parts, or lacks its last boundary");
    return spill_buffer_append(&request->body, zeros, sizeof zeros, error);
}

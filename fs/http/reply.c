/* Replies: texts, files and failures. */
#include "fs/http/reply.h"

#include "fs/http/conditions.h"
#include "fs/tree/content/content.h"
#include "store/base/memory.h"
#include "store/term/term.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define BLOCK_BYTES (64 * KIB)

KgStatus http_add_field(HttpRequest *request, const char *name, const char *value)
{
    return mhd.MHD_add_response_header(request->response, name, value) == MHD_YES ? KG_OK
                                                                                  : KG_NO_MEMORY;
}

KgStatus http_reply(HttpRequest *request, unsigned code, const char *media_type,
                    struct MHD_Response *response)
{
    if (request->response)
        mhd.MHD_destroy_response(request->response);
    request->response = response;
    request->code = code;
    if (!response)
        return KG_NO_MEMORY;
    return media_type ? http_add_field(request, "Content-Type", media_type) : KG_OK;
}

KgStatus http_reply_text(HttpRequest *request, unsigned code, const char *media_type,
                         KgStatus status, KgText *text)
{
    struct MHD_Response *response =
        status == KG_OK
            ? mhd.MHD_create_response_from_buffer(text->length, text->data, MHD_RESPMEM_MUST_FREE)
            : NULL;
    if (!response)
        kg_text_free(text);
    *text = (KgText){0};
    TRY(status);
    return http_reply(request, code, media_type, response);
}

KgStatus http_reply_empty(HttpRequest *request, unsigned code)
{
    return http_reply_text(request, code, NULL, KG_OK, &(KgText){0});
}

KgStatus json_append_string(KgText *json, KgSpan text)
{
    TRY(text_append_char(json, '"'));
    TRY(term_escape(text, json)); /* the escapes of N-Triples are JSON's too */
    return text_append_char(json, '"');
}

KgStatus http_check_store(const HttpContext *context, KgError *error)
{
    const HttpMountHooks *mount = &context->mount;
    return mount->check ? mount->check(mount->context, false, error) : KG_OK;
}

/* ---- Failures ---- */

static unsigned code_of(KgStatus status)
{
    switch (status) {
    case KG_NOT_FOUND:
        return MHD_HTTP_NOT_FOUND;
    case KG_BAD_INPUT:
    case KG_BAD_USAGE:
    case KG_UNSUPPORTED:
        return MHD_HTTP_BAD_REQUEST;
    case KG_READ_ONLY:
        return MHD_HTTP_FORBIDDEN;
    case KG_EXISTS:
        return MHD_HTTP_CONFLICT;
    case KG_NO_SPACE:
        return MHD_HTTP_INSUFFICIENT_STORAGE;
    case KG_CORRUPT:
    case KG_IO:
        return MHD_HTTP_INTERNAL_SERVER_ERROR;
    default:
        return MHD_HTTP_SERVICE_UNAVAILABLE;
    }
}

KgStatus http_reply_failure(HttpRequest *request, const KgError *error)
{
    unsigned code = request->refusal ? request->refusal : code_of(error->status);
    KgText text = {0};
    if (code == MHD_HTTP_INTERNAL_SERVER_ERROR || code == MHD_HTTP_INSUFFICIENT_STORAGE)
        watch_notice(request->context->service->settings.report, "%.200s: %s",
                     text_span(&request->target).data, error->message);
    TRY(http_reply_text(request, code, MEDIA_TEXT, text_printf(&text, "%s\n", error->message),
                        &text));
    return code == MHD_HTTP_UNAUTHORIZED
               ? http_add_field(request, "WWW-Authenticate", "Bearer realm=\"kgfs\"")
               : KG_OK;
}

/* ---- Versions ---- */

KgStatus http_add_tag(HttpRequest *request)
{
    return request->tag[0] && request->code < MHD_HTTP_BAD_REQUEST
               ? http_add_field(request, "ETag", request->tag)
               : KG_OK;
}

/* ---- Files ---- */

typedef struct {
    const HttpContext *context;
    Content *content;
    uint64_t first, length;
} Excerpt;

/* After a failure the connection is closed short of the length that it promised. */
static ssize_t read_excerpt(void *context, uint64_t position, char *buffer, size_t room)
{
    const Excerpt *excerpt = context;
    Content *content = excerpt->content;
    size_t length = content_clip(excerpt->length, position, room);
    KgStatus status = content->read(content, excerpt->first + position, buffer, &length);
    if (status == KG_OK)
        status = http_check_store(excerpt->context, NULL);
    if (status == KG_OK && length)
        return (ssize_t)length;
    watch_notice(excerpt->context->service->settings.report, "a download was cut short: %s",
                 kg_status_text(error_never_ok(status)));
    return MHD_CONTENT_READER_END_WITH_ERROR;
}

static void free_excerpt(void *excerpt)
{
    content_close(((Excerpt *)excerpt)->content);
    free(excerpt);
}

static struct MHD_Response *respond_with(Excerpt wanted)
{
    Excerpt *excerpt = malloc(sizeof *excerpt);
    if (!excerpt) {
        content_close(wanted.content);
        return NULL;
    }
    *excerpt = wanted;
    struct MHD_Response *response = mhd.MHD_create_response_from_callback(
        wanted.length, (size_t)LESSER(wanted.length + 1, BLOCK_BYTES), read_excerpt, excerpt,
        free_excerpt);
    if (!response)
        free_excerpt(excerpt);
    return response;
}

/* A range of one version must not be joined to the bytes of another. */
static KgSpan wanted_range(const HttpRequest *request)
{
    KgSpan condition = http_field(request, "If-Range");
    return !condition.length || span_equal(condition, span_of(request->tag))
               ? http_field(request, "Range")
               : SPAN("");
}

KgStatus http_reply_content(HttpRequest *request, const char *media_type, Content *content)
{
    char field[80];
    uint64_t size = content->size;
    Excerpt excerpt = {request->context, content, 0, size};
    bool known = http_has_version(request);
    HttpRange range =
        known ? RANGE_WHOLE
              : http_parse_range(wanted_range(request), size, &excerpt.first, &excerpt.length);
    if (range == RANGE_PAST_END) {
        KgText text = {0};
        content_close(content);
        snprintf(field, sizeof field, "bytes */%" PRIu64, size);
        TRY(http_reply_text(request, MHD_HTTP_RANGE_NOT_SATISFIABLE, MEDIA_TEXT,
                            text_printf(&text, "the file has %" PRIu64 " bytes\n", size), &text));
        return http_add_field(request, "Content-Range", field);
    }
    unsigned code = known                 ? MHD_HTTP_NOT_MODIFIED
                    : range == RANGE_PART ? MHD_HTTP_PARTIAL_CONTENT
                                          : MHD_HTTP_OK;
    TRY(http_reply(request, code, media_type, respond_with(excerpt)));
    if (range == RANGE_PART) {
        snprintf(field, sizeof field, "bytes %" PRIu64 "-%" PRIu64 "/%" PRIu64, excerpt.first,
                 excerpt.first + excerpt.length - 1, size);
        TRY(http_add_field(request, "Content-Range", field));
    }
    return http_add_field(request, "Accept-Ranges", "bytes");
}

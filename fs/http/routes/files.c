/* Finding and opening files of the tree. */
#include "fs/http/routes/files.h"

#include "fs/http/access.h"
#include "fs/http/conditions.h"
#include "fs/http/reply.h"
#include "fs/tree/content/content.h"
#include "store/base/hash.h"

#include <stdlib.h>

static void free_place(void *place)
{
    entry_close(&((HttpPlace *)place)->entry);
    kg_text_free(&((HttpPlace *)place)->plain);
    free(place);
}

/* A missing file in a secret folder is refused too, or else its names could be guessed. */
KgStatus http_find_place(HttpRequest *request, const char *path, HttpPlace **out, KgError *error)
{
    HttpPlace *place = *out = calloc(1, sizeof *place);
    if (!place)
        return KG_NO_MEMORY;
    request->state = place;
    request->free_state = free_place;
    KgStatus status = tree_follow(request->context->service->tree, request->snapshot, path,
                                  &place->plain, &place->entry, error);
    const EntryOps *ops = place->entry.ops;
    if ((ops && (ops->secret || ops == &store_ops)) ||
        span_starts(text_span(&place->plain), SPAN("updates/rejected/")))
        TRY(http_need_token(request, "reading this path", error));
    return status;
}

static uint64_t tag_of(const Entry *file, uint64_t size, const char *media_type)
{
    uint64_t facts[] = {file->ops->live ? 0 : entry_stamp(file), entry_time(file), size};
    return hash_bytes(facts, sizeof facts, hash_bytes(media_type, strlen(media_type), 0));
}

static KgStatus reply_with(HttpRequest *request, Content *content, KgError *error)
{
    const HttpPlace *place = request->state;
    if (!place->entry.ops->live || place->entry.ops->time)
        http_set_tag(request, tag_of(&place->entry, content->size, request->media_type));
    KgStatus status = http_check_match(request, error);
    if (status == KG_OK)
        return http_reply_content(request, request->media_type, content);
    content_close(content);
    return status;
}

static KgStatus reply_after_job(HttpRequest *request, KgError *error)
{
    TRY(http_wait_result(request, error));
    Content *content = request->waiter.content;
    request->waiter.content = NULL;
    return reply_with(request, content, error);
}

static bool always(void *context)
{
    (void)context;
    return true;
}

/* A file that takes work polls its watch first, and so becomes a job that its readers share. */
KgStatus http_reply_file(HttpRequest *request, const char *media_type, KgError *error)
{
    HttpContext *context = request->context;
    const HttpPlace *place = request->state;
    Content *content;
    request->media_type = media_type;
    KgStatus status = content_open(&place->entry, &(KgWatch){.cancelled = always}, &content, error);
    if (status != KG_CANCELLED)
        return status == KG_OK ? reply_with(request, content, error) : status;
    error_clear(error);
    TRY(http_park(request, WAIT_READ, reply_after_job, error));
    service_read(context->service, &place->entry, place->plain.data,
                 (JobRequest){.user = context->user}, &request->waiter);
    return KG_OK;
}

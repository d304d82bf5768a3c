/* Conditional requests, as in section 13 of RFC 9110. */
#include "fs/http/conditions.h"

#include "store/base/hash.h"

#include <inttypes.h>
#include <stdio.h>

#define VERSION_BYTES (sizeof "\"0123456789abcdef-" - 1)

/* The time tells apart two stores that have had the same path. */
static void print_tag(char tag[HTTP_TAG_SIZE], const KgSnapshot *snapshot, uint64_t form)
{
    const KgInfo *info = snapshot ? kg_info(snapshot) : NULL;
    snprintf(tag, HTTP_TAG_SIZE, "\"%016" PRIx64 "-%016" PRIx64 "\"",
             info ? hash_number(info->time_ns) + info->version : 0, form);
}

void http_set_tag(HttpRequest *request, uint64_t hash)
{
    print_tag(request->tag, request->snapshot, hash);
}

/* A field that is there but empty lists no tag, which is not the same as no condition. */
static bool has_field(const HttpRequest *request, const char *name)
{
    return mhd.MHD_lookup_connection_value(request->connection, MHD_HEADER_KIND, name) != NULL;
}

/* Only If-None-Match takes weak tags. */
static bool lists(const HttpRequest *request, const char *name, KgSpan start)
{
    return http_lists_tag(http_field(request, name), start, strcmp(name, "If-None-Match") == 0);
}

bool http_has_version(const HttpRequest *request)
{
    return request->tag[0] && lists(request, "If-None-Match", span_of(request->tag));
}

KgStatus http_check_match(HttpRequest *request, KgError *error)
{
    if (!has_field(request, "If-Match") || lists(request, "If-Match", span_of(request->tag)))
        return KG_OK;
    return REFUSE(request, MHD_HTTP_PRECONDITION_FAILED, error,
                  "If-Match does not have the present ETag; read this again from its start");
}

bool http_is_conditional(const HttpRequest *request)
{
    return has_field(request, "If-Match") || has_field(request, "If-None-Match");
}

KgStatus http_check_write_fields(const HttpRequest *request, KgError *error)
{
    if (has_field(request, "Content-Range"))
        return FAIL(error, KG_BAD_INPUT,
                    "a body cannot be sent in parts; send all of it, without Content-Range");
    if (has_field(request, "If-Unmodified-Since"))
        return FAIL(error, KG_BAD_INPUT,
                    "If-Unmodified-Since is not supported; send If-Match with an ETag");
    return KG_OK;
}

KgStatus http_check_write(HttpRequest *request, const KgSnapshot *snapshot, bool exists,
                          KgError *error)
{
    char tag[HTTP_TAG_SIZE];
    print_tag(tag, snapshot, 0);
    KgSpan version = {tag, VERSION_BYTES};
    const char *cause = NULL;
    if (has_field(request, "If-Match") && !exists)
        cause = "If-Match needs a graph that exists";
    else if (has_field(request, "If-Match") && !lists(request, "If-Match", version))
        cause = "If-Match does not have the present ETag; read the graph again";
    else if (exists && lists(request, "If-None-Match", version))
        cause = "the graph exists, and If-None-Match rules it out";
    return cause ? REFUSE(request, MHD_HTTP_PRECONDITION_FAILED, error, "nothing was changed: %s",
                          cause)
                 : KG_OK;
}

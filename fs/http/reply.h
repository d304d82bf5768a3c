/* Setting a request's reply. The server sends it when the step has returned. */
#ifndef FS_HTTP_REPLY_H
#define FS_HTTP_REPLY_H

#include "fs/http/request.h"

#define MEDIA_TEXT "text/plain; charset=utf-8"
#define MEDIA_JSON "application/json"

/* Takes over `response`, which may be NULL for lack of memory. `media_type` is NULL for no body. */
KgStatus http_reply(HttpRequest *request, unsigned code, const char *media_type,
                    struct MHD_Response *response);

/* Takes over `text`, and replies with it unless `status`, that of its making, is a failure. */
KgStatus http_reply_text(HttpRequest *request, unsigned code, const char *media_type,
                         KgStatus status, KgText *text);

KgStatus http_reply_empty(HttpRequest *request, unsigned code);

/* Adds the tag to the reply, if it has one and is no failure. */
KgStatus http_add_tag(HttpRequest *request);

/* Takes over `content`, and honours Range, If-Range and If-None-Match. */
KgStatus http_reply_content(HttpRequest *request, const char *media_type, Content *content);

/* Replaces any reply by the message of `error`. */
KgStatus http_reply_failure(HttpRequest *request, const KgError *error);

/* Adds a header field to the reply. */
KgStatus http_add_field(HttpRequest *request, const char *name, const char *value);

/* Appends `text`, which is UTF-8, as a string of JSON. */
KgStatus json_append_string(KgText *json, KgSpan text);

/* Fails if the mount in this daemon has found that no read can be trusted. */
KgStatus http_check_store(const HttpContext *context, KgError *error);

#endif

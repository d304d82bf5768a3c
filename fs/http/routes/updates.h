/* Applying a request's body as an update. */
#ifndef FS_HTTP_ROUTES_UPDATES_H
#define FS_HTTP_ROUTES_UPDATES_H

#include "fs/http/request.h"

/* Makes the request's body the file of `update`. */
KgStatus http_give_body(HttpRequest *request, KgUpdate *update, KgError *error);

/* Finds the graph with this label. A named graph exists while it has edges; the unnamed one, and
 * the whole store, whose label is empty, always do. */
KgStatus http_find_graph(KgSnapshot *snapshot, KgSpan label, KgId *id, bool *exists,
                         KgError *error);

/* Checks the request's conditions on the graph with this label. If it has any, `update` lands only
 * on the version that was checked. */
KgStatus http_guard(HttpRequest *request, KgUpdate *update, KgSpan label, KgError *error);

/* Takes over `update`, and applies it unless `status`, that of its making, is a failure. `next`
 * runs when it has ended; what the update borrows must be the request's. */
KgStatus http_apply(HttpRequest *request, KgStatus status, KgUpdate *update, HttpStep *next,
                    KgError *error);

/* A `next`: fails as the update did, or replies with 200 and what it changed. */
KgStatus http_reply_outcome(HttpRequest *request, KgError *error);

/* Refuses a text that is not said to be UTF-8, by the parameters of its media type. */
KgStatus http_check_charset(HttpRequest *request, KgSpan content_type, KgError *error);

#endif

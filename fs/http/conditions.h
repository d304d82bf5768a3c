/* Entity tags, and the conditions that a request may set on them.
 *
 * A tag is "VERSION-FORM". VERSION names the state of the whole graph, and FORM one answer in that
 * state. A read compares whole tags. A write compares only VERSION, so that the tag of a graph in
 * any syntax can guard it. */
#ifndef FS_HTTP_CONDITIONS_H
#define FS_HTTP_CONDITIONS_H

#include "fs/http/request.h"

/* Names the version of what is asked for, by a hash of what else than the graph it depends on. */
void http_set_tag(HttpRequest *request, uint64_t hash);

/* Whether the client has that version already. */
bool http_has_version(const HttpRequest *request);

/* Refuses a read whose If-Match does not list the tag. */
KgStatus http_check_match(HttpRequest *request, KgError *error);

/* Whether the request has If-Match or If-None-Match. */
bool http_is_conditional(const HttpRequest *request);

/* Refuses a write with a field that would limit it, and that no route honours. */
KgStatus http_check_write_fields(const HttpRequest *request, KgError *error);

/* Refuses a write whose conditions do not hold in `snapshot`, where its target `exists` or not. */
KgStatus http_check_write(HttpRequest *request, const KgSnapshot *snapshot, bool exists,
                          KgError *error);

#endif

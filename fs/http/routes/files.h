/* Replying with a file of the tree. */
#ifndef FS_HTTP_ROUTES_FILES_H
#define FS_HTTP_ROUTES_FILES_H

#include "fs/http/request.h"

/* A path in the request's snapshot, which is the request's `state`. */
typedef struct {
    Entry entry;
    KgText plain; /* the path without links or dots, which `entry` borrows */
} HttpPlace;

/* Finds `path`, and refuses a client who may not see it. */
KgStatus http_find_place(HttpRequest *request, const char *path, HttpPlace **out, KgError *error);

/* Replies with the file that was found, computing it if need be. */
KgStatus http_reply_file(HttpRequest *request, const char *media_type, KgError *error);

#endif

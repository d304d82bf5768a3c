/* The files of a multipart/form-data body, packed into a tar archive, which the loader reads as one
 * input whatever their syntaxes. */
#ifndef FS_HTTP_ROUTES_MULTIPART_H
#define FS_HTTP_ROUTES_MULTIPART_H

#include "fs/http/request.h"

/* For a route's `begin`: from now on the request's `body` gets the archive. It uses the request's
 * `state` until multipart_end. */
KgStatus multipart_begin(HttpRequest *request, KgSpan content_type, KgError *error);

/* Completes the archive, or fails if the body was malformed. */
KgStatus multipart_end(HttpRequest *request, KgError *error);

#endif

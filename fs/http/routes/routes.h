/* The server's routes. To add one, write its HttpRoute and list it in dispatch.c. */
#ifndef FS_HTTP_ROUTES_ROUTES_H
#define FS_HTTP_ROUTES_ROUTES_H

#include "fs/http/request.h"

extern const HttpRoute sparql_route, store_route, fragments_route, tree_route;
extern const HttpRoute metrics_route, health_route, explore_route, page_route;

/* Whether the request is for updates/status, which never waits. */
bool tree_route_is_status(const HttpRequest *request);

static inline bool http_has_rdf(const HttpRequest *request)
{
    return kg_info(request->snapshot)->settings->terms == KG_TERMS_RDF;
}

/* Fails with 406 for a store of plain labels. */
KgStatus http_need_rdf(HttpRequest *request, KgError *error);

#endif

/* /: the page's files. */
#include "fs/http/conditions.h"
#include "fs/http/explore/page_files.h"
#include "fs/http/reply.h"
#include "fs/http/routes/routes.h"
#include "fs/tree/content/content.h"
#include "store/base/hash.h"

static const char *type_of(KgSpan name)
{
    return span_ends(name, SPAN(".js"))    ? "text/javascript; charset=utf-8"
           : span_ends(name, SPAN(".css")) ? "text/css; charset=utf-8"
           : span_ends(name, SPAN(".svg")) ? "image/svg+xml"
                                           : "text/html; charset=utf-8";
}

static KgStatus answer(HttpRequest *request, KgError *error)
{
    KgSpan name = request->subpath.length ? request->subpath : SPAN("index.html");
    const PageFile *file = page_files;
    while (file->name && !span_equal(name, span_of(file->name)))
        file++;
    if (!file->name)
        return FAIL(error, KG_NOT_FOUND,
                    "there is nothing at /%s; this server has /sparql, /store, /fragments, /tree/, "
                    "/metrics, /health, and a page at /",
                    name.data);
    KgText copy = {0};
    Content *content;
    TRY(content_of_text(text_append(&copy, file->bytes, file->size), &copy, &content));
    http_set_tag(request, hash_bytes(file->bytes, file->size, 0));
    return http_reply_content(request, type_of(name), content);
}

const HttpRoute page_route = {
    .path = "", .methods = HTTP_READS, .area = AREA_PAGE, .is_public = true, .answer = answer};

/* Remote contexts, from the files that --context names. */
#include "loader/input/jsonld/remote.h"

#include "store/term/iri.h"

#include <inttypes.h>

KgStatus remote_blame(JsonInput *input, KgStatus status, const char *path, Place place)
{
    if (status == KG_OK || !input->parser->faulted)
        return status;
    Place inside = input->fault_place;
    input->truncated = false;
    return JSON_FAULT(input, status, place, "%s:%" PRIu64 ":%" PRIu64 ": %s", path, inside.line,
                      inside.column, input->parser->error.message);
}

static KgStatus parse(JsonInput *input, ByteStream **stream, Arena *arena, const Json **root)
{
    int next;
    TRY(stream_decompress(stream, &input->parser->error));
    TRY(stream_decode(stream, NULL, &input->parser->error));
    JsonReader reader = json_reader_make(input, *stream, (Place){1, 1});
    reader.keeps_all = true;
    TRY(json_read(&reader, arena, root));
    TRY(json_peek(&reader, &next));
    if (next < 0 && (*root)->kind == JSON_OBJECT)
        return KG_OK;
    return JSONLD_FAULT(input, *root, "invalid remote context: it must be one JSON object");
}

KgStatus remote_read(JsonInput *input, RemoteContexts *remotes, const char *path, KgSpan url,
                     Place place, RemoteContext **out)
{
    RemoteContext *remote = *out = arena_alloc(&remotes->arena, sizeof *remote);
    const char *kept_url = arena_copy(&remotes->arena, url);
    if (!remote || !kept_url)
        return KG_NO_MEMORY;
    StreamOrigin origin = {.name = path};
    ByteStream *stream;
    const Json *root = NULL;
    TRY(stream_open(path, &origin, &stream, &input->parser->error));
    KgStatus status = parse(input, &stream, &remotes->arena, &root);
    stream_free(stream);
    const Json *context = status == KG_OK ? json_member(root, SPAN("@context")) : NULL;
    if (status == KG_OK && !context)
        status =
            JSONLD_FAULT(input, root, "invalid remote context: write it as {\"@context\": {...}}");
    TRY(remote_blame(input, status, path, place));
    *remote = (RemoteContext){remotes->first, {kept_url, url.length}, path, context, 0};
    remotes->first = remote;
    return KG_OK;
}

static KgSpan without_final_slash(KgSpan url)
{
    return span_cut(url, 0, url.length - span_ends(url, SPAN("/")));
}

/* The last --context for `url`, or NULL. */
static const char *find_path(const InputOptions *options, KgSpan url)
{
    for (size_t i = options->context_count; i-- > 0;) {
        KgSpan given = span_of(options->contexts[i].url);
        if (given.length && span_equal(without_final_slash(given), without_final_slash(url)))
            return options->contexts[i].path;
    }
    return NULL;
}

KgStatus remote_find(JsonInput *input, RemoteContexts *remotes, const Json *reference, KgSpan base,
                     RemoteContext **out)
{
    const Document *document = input->parser->document;
    remotes->url.length = 0;
    TRY(base.length ? iri_resolve(base, reference->text, &remotes->url)
                    : text_append_span(&remotes->url, reference->text));
    KgSpan url = text_span(&remotes->url);
    for (*out = remotes->first; *out; *out = (*out)->next)
        if (span_equal((*out)->url, url))
            return KG_OK;
    const char *path = find_path(document->options, url);
    path = path ? path : find_path(document->options, reference->text);
    if (path)
        return remote_read(input, remotes, path, url, reference->place, out);
    KgSpan shown = span_starts(url, SPAN("file:")) ? reference->text : url;
    if (document->job->name)
        return JSON_FAULT(input, KG_UNSUPPORTED, reference->place,
                          "the context %.*s is remote, and kgfs never fetches; write its content "
                          "in place of its address",
                          SPAN_ARGS(shown));
    return JSON_FAULT(input, KG_UNSUPPORTED, reference->place,
                      "the context is remote, and kgfs never fetches; save it as a file, and "
                      "give --context %.*s=FILE",
                      SPAN_ARGS(shown));
}

void remotes_free(RemoteContexts *remotes)
{
    kg_text_free(&remotes->url);
    arena_free(&remotes->arena);
}

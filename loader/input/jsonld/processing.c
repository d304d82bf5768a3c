/* Context Processing (JSON-LD 1.1 Processing Algorithms, 4.1), with a cache. */
#include "loader/input/jsonld/processing.h"

#include "loader/input/jsonld/definition.h"
#include "store/term/iri.h"

#include <stdlib.h>

#define CACHE_BYTES (8 * MIB)
#define MOST_IN_FORCE 2048 /* contexts in one chain of parents */

/* How a value of "@context" is applied. */
typedef struct {
    ContextScope scope;
    KgSpan url;                    /* of the document that holds it */
    const ActiveContext *previous; /* unless NULL, the result does not reach nested nodes */
    bool is_remote;
    bool is_trial; /* a scoped context is checked where it is defined */
} Application;

static KgStatus push(ContextList *list, const ActiveContext *context)
{
    TRY(ARRAY_RESERVE(list->items, list->capacity, list->count + 1));
    list->items[list->count] = (ActiveContext *)context;
    list->items[list->count++]->references++;
    return KG_OK;
}

/* Makes a context without terms, which has the settings of `model`, and holds it. */
static KgStatus derive(ContextProcessor *processor, const ActiveContext *parent,
                       const ActiveContext *model, ActiveContext **out)
{
    ActiveContext *context = *out = malloc(sizeof *context);
    if (!context)
        return KG_NO_MEMORY;
    *context = (ActiveContext){.serial = ++processor->serials,
                               .depth = parent ? parent->depth + 1 : 0,
                               .parent = (ActiveContext *)parent,
                               .previous = model->previous,
                               .inherits = model == parent,
                               .has_scoped = model->has_scoped,
                               .base_kind = model->base_kind,
                               .base = model->base,
                               .vocabulary = model->vocabulary,
                               .language = model->language,
                               .direction = model->direction};
    if (push(&processor->held, context) != KG_OK) {
        free(context);
        return KG_NO_MEMORY;
    }
    if (parent)
        context->parent->references++;
    processor->built_bytes += sizeof *context;
    return KG_OK;
}

static bool has_protected(const ActiveContext *active)
{
    for (const ActiveContext *at = active; at; at = at->inherits ? at->parent : NULL)
        for (size_t i = 0; i < at->names.count; i++)
            if (at->terms[i].is_protected &&
                context_find(active, at->terms[i].name) == &at->terms[i])
                return true;
    return false;
}

static KgStatus apply(ContextProcessor *processor, const Json *local, Application how,
                      const ActiveContext **active);

static KgStatus apply_null(ContextProcessor *processor, const Json *null, const Application *how,
                           const ActiveContext **active)
{
    ActiveContext *context;
    if (how->scope != SCOPE_PROPERTY && has_protected(*active))
        return JSONLD_FAULT(processor->input, null,
                            "invalid context nullification: it would clear protected terms");
    TRY(derive(processor, *active, processor->initial, &context));
    context->previous = how->previous;
    *active = context;
    return KG_OK;
}

static KgStatus apply_remote(ContextProcessor *processor, RemoteContext *remote, Place place,
                             Application how, const ActiveContext **active)
{
    /* A term's scoped context may be the very one that defines it. */
    if (remote->uses && how.is_trial)
        return KG_OK;
    if (remote->uses)
        return JSON_FAULT(processor->input, KG_BAD_INPUT, place,
                          "context overflow: this context includes itself");
    how.url = remote->url;
    remote->uses++;
    KgStatus status = apply(processor, remote->context, how, active);
    remote->uses--;
    return remote_blame(processor->input, status, remote->path, place);
}

static KgStatus find_import(ContextProcessor *processor, LocalContext *local)
{
    const Json *import = json_member(local->object, SPAN("@import"));
    RemoteContext *remote;
    if (!import)
        return KG_OK;
    if (import->kind != JSON_STRING)
        return JSONLD_FAULT(processor->input, import, "invalid @import value: it must be a string");
    TRY(remote_find(processor->input, &processor->remotes, import, local->url, &remote));
    if (remote->context->kind != JSON_OBJECT)
        return JSONLD_FAULT(processor->input, import,
                            "invalid remote context: one that is imported must be an object");
    if (json_member(remote->context, SPAN("@import")))
        return JSONLD_FAULT(processor->input, import,
                            "invalid context entry: an imported context cannot import another");
    local->imported = remote->context;
    return KG_OK;
}

static KgStatus check_scoped(ContextProcessor *processor, const ActiveContext *context,
                             const TermDefinition *term)
{
    JsonInput *input = processor->input;
    size_t held = processor->held.count;
    Application how = {.scope = SCOPE_PROPERTY, .url = term->context_url, .is_trial = true};
    KgStatus status = apply(processor, term->context, how, &context);
    contexts_pop(&processor->held, held);
    if (status == KG_BAD_INPUT && input->parser->faulted &&
        !strstr(input->parser->error.message, "invalid scoped context"))
        error_set(&input->parser->error, status, "invalid scoped context: %s",
                  input->parser->error.message);
    return status;
}

static KgStatus declare_prefix(Parser *parser, const TermDefinition *term)
{
    const InputSink *sink = parser->document->sink;
    if (!sink || !sink->prefix || !term->is_prefix || !term_is_prefix_name(term->name) ||
        !iri_is_absolute(term->id.iri) || !iri_is_clean(term->id.iri))
        return KG_OK;
    return sink->prefix(sink->context, term->name, term->id.iri, &parser->error);
}

static KgStatus apply_object(ContextProcessor *processor, const Json *object,
                             const Application *how, const ActiveContext **active)
{
    LocalContext local = {object, NULL, how->url, how->is_remote, how->scope == SCOPE_PROPERTY};
    ActiveContext *context;
    TRY(find_import(processor, &local));
    TRY(derive(processor, *active, *active, &context));
    context->previous = how->previous ? how->previous : context->previous;
    TRY(context_define(processor->input, context, &local));
    processor->built_bytes += intern_bytes(&context->names) + context->arena.bytes +
                              context->names.count * sizeof *context->terms;
    for (size_t i = 0; i < context->names.count; i++) {
        if (context->terms[i].context)
            TRY(check_scoped(processor, context, &context->terms[i]));
        if (how->scope == SCOPE_NODE)
            TRY(declare_prefix(processor->input->parser, &context->terms[i]));
    }
    *active = context;
    return KG_OK;
}

static KgStatus build(ContextProcessor *processor, const Json *item, Application how,
                      const ActiveContext **active)
{
    RemoteContext *remote;
    if ((*active)->depth >= MOST_IN_FORCE)
        return JSON_FAULT(processor->input, KG_LIMIT, item->place,
                          "more contexts are in force than the limit of 2,048");
    if (item->kind == JSON_NULL)
        return apply_null(processor, item, &how, active);
    if (item->kind == JSON_OBJECT)
        return apply_object(processor, item, &how, active);
    if (item->kind != JSON_STRING)
        return JSONLD_FAULT(processor->input, item,
                            "invalid local context: it must be an object, a URL or null");
    TRY(remote_find(processor->input, &processor->remotes, item, how.url, &remote));
    how.is_remote = true;
    return apply_remote(processor, remote, item->place, how, active);
}

/* All that the result of `build` depends on. A URL stays in place, so its address stands for it. */
static KgStatus make_key(KgText *key, const Json *item, const Application *how,
                         const ActiveContext *active)
{
    uint64_t numbers[] = {
        active->serial, how->previous ? how->previous->serial : 0, (uintptr_t)how->url.data,
        (uint64_t)how->scope << 2 | (uint64_t)how->is_remote << 1 | how->is_trial};
    key->length = 0;
    TRY(text_append(key, numbers, sizeof numbers));
    return json_append_key(item, key);
}

static KgStatus remember(ContextProcessor *processor, const ActiveContext *result)
{
    size_t number;
    if (processor->built_bytes + intern_bytes(&processor->cache_keys) > CACHE_BYTES) {
        contexts_pop(&processor->cached, 0);
        intern_free(&processor->cache_keys);
        processor->built_bytes = 0;
    }
    ContextList *cached = &processor->cached;
    TRY(ARRAY_RESERVE(cached->items, cached->capacity, cached->count + 1));
    TRY(intern_add(&processor->cache_keys, text_span(&processor->key), &number));
    return number == cached->count ? push(cached, result) : KG_OK;
}

static KgStatus apply_item(ContextProcessor *processor, const Json *item, const Application *how,
                           const ActiveContext **active)
{
    const ActiveContext *before = *active;
    TRY(make_key(&processor->key, item, how, before));
    size_t number = intern_find(&processor->cache_keys, text_span(&processor->key));
    if (number != INTERN_ABSENT) {
        *active = processor->cached.items[number];
        return push(&processor->held, *active);
    }
    TRY(build(processor, item, *how, active));
    TRY(make_key(&processor->key, item, how, before)); /* nested contexts have overwritten it */
    return remember(processor, *active);
}

static KgStatus apply(ContextProcessor *processor, const Json *local, Application how,
                      const ActiveContext **active)
{
    const Json *propagate = json_member(local, SPAN("@propagate"));
    if (propagate ? !json_is_true(propagate) : how.scope == SCOPE_TYPE && !how.is_remote)
        how.previous = (*active)->previous ? (*active)->previous : *active;
    if (local->kind != JSON_ARRAY)
        return apply_item(processor, local, &how, active);
    for (const Json *item = local->first; item; item = item->next)
        TRY(apply_item(processor, item, &how, active));
    return KG_OK;
}

KgStatus contexts_apply(ContextProcessor *processor, const Json *local,
                        const ActiveContext **active)
{
    return apply(processor, local, (Application){.url = text_span(&processor->base)}, active);
}

KgStatus contexts_apply_scoped(ContextProcessor *processor, const TermDefinition *term,
                               ContextScope scope, Place use, const ActiveContext **active)
{
    if (!term || !term->context)
        return KG_OK;
    Application how = {.scope = scope, .url = term->context_url};
    KgStatus status = apply(processor, term->context, how, active);
    if (status != KG_OK)
        processor->input->fault_place = use;
    return status;
}

KgStatus contexts_start(ContextProcessor *processor, const ActiveContext **start)
{
    const Document *document = processor->input->parser->document;
    TRY(document_first_base(document, &processor->base));
    ActiveContext empty = {.base = text_span(&processor->base),
                           .base_kind = document->base.length    ? BASE_GIVEN
                                        : processor->base.length ? BASE_FILE
                                                                 : BASE_MISSING};
    TRY(derive(processor, NULL, &empty, &processor->initial));
    *start = processor->initial;
    for (size_t i = 0; i < document->options->context_count; i++) {
        const ContextFile *file = &document->options->contexts[i];
        Place place = {document->first_line, 1};
        RemoteContext *remote;
        if (*file->url)
            continue;
        TRY(remote_read(processor->input, &processor->remotes, file->path, SPAN(""), place,
                        &remote));
        TRY(remote_blame(processor->input, contexts_apply(processor, remote->context, start),
                         file->path, place));
    }
    return KG_OK;
}

void contexts_free(ContextProcessor *processor)
{
    contexts_pop(&processor->held, 0);
    contexts_pop(&processor->cached, 0);
    free(processor->held.items);
    free(processor->cached.items);
    intern_free(&processor->cache_keys);
    remotes_free(&processor->remotes);
    kg_text_free(&processor->base);
    kg_text_free(&processor->key);
}

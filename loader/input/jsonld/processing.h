/* Context Processing: an active context and a value of "@context" give the next active context.
 * Results are cached, since a million documents or nodes tend to repeat a few contexts. */
#ifndef LOADER_INPUT_JSONLD_PROCESSING_H
#define LOADER_INPUT_JSONLD_PROCESSING_H

#include "loader/input/jsonld/remote.h"

typedef struct {
    ActiveContext **items; /* each holds a reference */
    size_t count, capacity;
} ContextList;

/* Start from {0} with an input. */
typedef struct {
    JsonInput *input;
    KgText base; /* of the document; may be empty */
    ActiveContext *initial;
    RemoteContexts remotes;
    uint64_t serials;
    ContextList held; /* a stack of the contexts in use */

    Intern cache_keys;
    ContextList cached; /* by the number of a key */
    size_t built_bytes; /* since the cache was last emptied */
    KgText key;
} ContextProcessor;

/* Where a context is written. */
typedef enum { SCOPE_NODE, SCOPE_PROPERTY, SCOPE_TYPE } ContextScope;

/* Gives the context that documents start from: empty, or that of `--context FILE`. */
KgStatus contexts_start(ContextProcessor *processor, const ActiveContext **start);
void contexts_free(ContextProcessor *processor);

/* These replace `*active`. The result goes on the stack `held`, and lives until it is popped. */
KgStatus contexts_apply(ContextProcessor *processor, const Json *local,
                        const ActiveContext **active);

/* Does nothing unless there is a `term` with a scoped context. A fault is placed at its `use`. */
KgStatus contexts_apply_scoped(ContextProcessor *processor, const TermDefinition *term,
                               ContextScope scope, Place use, const ActiveContext **active);

/* Releases the contexts of `list` after its first `count`. */
static inline void contexts_pop(ContextList *list, size_t count)
{
    while (list->count > count)
        context_release(list->items[--list->count]);
}

#endif

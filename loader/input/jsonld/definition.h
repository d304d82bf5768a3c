/* Filling a new context from one JSON object: its settings, and its term definitions. */
#ifndef LOADER_INPUT_JSONLD_DEFINITION_H
#define LOADER_INPUT_JSONLD_DEFINITION_H

#include "loader/input/jsonld/context.h"

typedef struct {
    const Json *object;
    const Json *imported; /* by its @import, or NULL; `object` overrides it */
    KgSpan url;           /* of the document that holds it; it must outlive the context */
    bool is_remote;       /* its @base is ignored */
    bool overrides_protected;
} LocalContext;

/* `context` is new, with the settings of its parent. Scoped contexts are kept but not checked. */
KgStatus context_define(JsonInput *input, ActiveContext *context, const LocalContext *local);

#endif

/* Remote contexts, which are never fetched: they come from the files that --context names. */
#ifndef LOADER_INPUT_JSONLD_REMOTE_H
#define LOADER_INPUT_JSONLD_REMOTE_H

#include "loader/input/jsonld/context.h"

typedef struct RemoteContext {
    struct RemoteContext *next;
    KgSpan url;
    const char *path;
    const Json *context;
    unsigned uses; /* how often it is being applied, one inside the other */
} RemoteContext;

/* Those read so far. Start from {0}. */
typedef struct {
    RemoteContext *first;
    KgText url;
    Arena arena;
} RemoteContexts;

/* Finds the context that the string `reference` names, in a document at `base`. */
KgStatus remote_find(JsonInput *input, RemoteContexts *remotes, const Json *reference, KgSpan base,
                     RemoteContext **out);

/* Reads a file of --context. A fault is placed at `place`. */
KgStatus remote_read(JsonInput *input, RemoteContexts *remotes, const char *path, KgSpan url,
                     Place place, RemoteContext **out);

/* Turns a fault inside the file at `path` into one at `place`, where that file is used. */
KgStatus remote_blame(JsonInput *input, KgStatus status, const char *path, Place place);

void remotes_free(RemoteContexts *remotes);

#endif

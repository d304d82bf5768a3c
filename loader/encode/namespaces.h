/* Finding the namespaces that deserve a prefix, from one pass over the sorted terms. */
#ifndef LOADER_ENCODE_NAMESPACES_H
#define LOADER_ENCODE_NAMESPACES_H

#include "loader/encode/prefixes.h"

typedef struct {
    size_t length;
    uint64_t uses;
} OpenNamespace;

/* Start from {statements}. */
typedef struct {
    uint64_t statements;
    /* The namespaces that later IRIs may still have: each is a start of `path`. */
    KgText path;
    OpenNamespace *open;
    size_t depth, open_capacity;
    /* Those that are well known, much used, or of a datatype. */
    Intern found;
    uint64_t *uses;
    size_t uses_capacity;
} Namespaces;

/* Takes the next RDF label, which `uses` statements have. IRIs come in rising order, in one or more
 * sweeps. */
KgStatus namespaces_add(Namespaces *namespaces, KgSpan label, uint64_t uses);

/* Adds the well-known prefixes that occur, then derived ones for the most used namespaces. */
KgStatus namespaces_name(Namespaces *namespaces, Prefixes *prefixes);

void namespaces_free(Namespaces *namespaces);

#endif

/* A store's prefixes, while they are being chosen. */
#ifndef LOADER_ENCODE_PREFIXES_H
#define LOADER_ENCODE_PREFIXES_H

#include "store/base/intern.h"
#include "store/base/text.h"

/* Every manifest holds them all. */
#define PREFIXES_MOST 4096
#define PREFIXES_MOST_BYTES 2048

/* Start from {0}. */
typedef struct {
    KgPrefix *items;
    size_t count, capacity;
    Intern names, iris;
} Prefixes;

/* Does nothing if the name is taken, or past the limits. */
KgStatus prefixes_add(Prefixes *prefixes, KgSpan name, KgSpan iri);

KgStatus prefixes_add_all(Prefixes *prefixes, const KgPrefix *items, size_t count);

bool prefixes_has_name(const Prefixes *prefixes, KgSpan name);
bool prefixes_has_iri(const Prefixes *prefixes, KgSpan iri);
void prefixes_free(Prefixes *prefixes);

#endif

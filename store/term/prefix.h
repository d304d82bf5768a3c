/* The prefixes that queries and rules may use without declaring them. */
#ifndef STORE_TERM_PREFIX_H
#define STORE_TERM_PREFIX_H

#include "store/kgfs.h"

/* Finds `name` among the store's prefixes, or else among rdf, rdfs, xsd and owl. */
bool prefix_find_undeclared(const KgSnapshot *snapshot, KgSpan name, KgSpan *iri);

#endif

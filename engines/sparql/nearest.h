/* Finding the term of the graph that a mistyped one was likely meant to be. */
#ifndef ENGINES_SPARQL_NEAREST_H
#define ENGINES_SPARQL_NEAREST_H

#include "store/kgfs.h"

/* Sets `nearest` to a label close to `label` that some edge has at `field`, or leaves it empty. The
 * edges of `relation`, which may be KG_ANY, are the first to be looked at. It takes milliseconds on
 * a graph of any size. */
KgStatus nearest_label(KgSnapshot *snapshot, KgField field, KgId relation, KgSpan label,
                       KgText *nearest);

#endif

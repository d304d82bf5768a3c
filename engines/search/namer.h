/* What search needs of a namer, beyond the public calls. */
#ifndef ENGINES_SEARCH_NAMER_H
#define ENGINES_SEARCH_NAMER_H

#include "engines/search/naming.h"

/* The role of `relation`, with the user's name relations counted in. */
KgStatus namer_role(KgNamer *namer, KgId relation, RelationRole *role);

#endif

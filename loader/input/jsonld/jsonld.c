/* JSON-LD 1.1. */
#include "loader/input/jsonld/jsonld.h"

KgStatus jsonld_read(Document *document, KgError *error)
{
    return FAIL(error, KG_UNSUPPORTED, "%s: JSON-LD 1.1 cannot be read yet", document->name);
}

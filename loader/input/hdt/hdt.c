/* HDT. */
#include "loader/input/hdt/hdt.h"

KgStatus hdt_read(Document *document, KgError *error)
{
    return FAIL(error, KG_UNSUPPORTED, "%s: HDT cannot be read yet", document->name);
}

/* RDF Patch. */
#ifndef LOADER_INPUT_PATCH_PATCH_H
#define LOADER_INPUT_PATCH_PATCH_H

#include "loader/input/document.h"

KgStatus patch_read(Document *document, KgError *error);

#endif

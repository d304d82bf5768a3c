/* JSON-LD 1.1. */
#ifndef LOADER_INPUT_JSONLD_JSONLD_H
#define LOADER_INPUT_JSONLD_JSONLD_H

#include "loader/input/document.h"

KgStatus jsonld_read(Document *document, KgError *error);

#endif

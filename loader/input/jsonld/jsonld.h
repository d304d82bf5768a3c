/* JSON-LD 1.1: one document, or many after one another, as in JSON Lines. */
#ifndef LOADER_INPUT_JSONLD_JSONLD_H
#define LOADER_INPUT_JSONLD_JSONLD_H

#include "loader/input/document.h"

KgStatus jsonld_read(Document *document, KgError *error);

#endif

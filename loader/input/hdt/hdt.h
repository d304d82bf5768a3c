/* HDT (Header, Dictionary, Triples), the compressed binary form of RDF. */
#ifndef LOADER_INPUT_HDT_HDT_H
#define LOADER_INPUT_HDT_HDT_H

#include "loader/input/document.h"

KgStatus hdt_read(Document *document, KgError *error);

#endif

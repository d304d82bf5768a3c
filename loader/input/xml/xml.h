/* RDF/XML. */
#ifndef LOADER_INPUT_XML_XML_H
#define LOADER_INPUT_XML_XML_H

#include "loader/input/document.h"

KgStatus xml_read(Document *document, KgError *error);

#endif

/* GraphML. */
#ifndef LOADER_INPUT_GRAPHML_GRAPHML_H
#define LOADER_INPUT_GRAPHML_GRAPHML_H

#include "loader/input/document.h"

KgStatus graphml_read(Document *document, KgError *error);

#endif

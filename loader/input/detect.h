/* Choosing a document's format, from the options, its name and its first lines. */
#ifndef LOADER_INPUT_DETECT_H
#define LOADER_INPUT_DETECT_H

#include "loader/input/document.h"

/* Sets the format, unless its magic has, and what follows from it; or says why the document cannot
 * be read. */
KgStatus detect_format(Document *document, KgError *error);

#endif

/* Choosing a document's format, from the options, its name and its first lines. */
#ifndef LOADER_INPUT_DETECT_H
#define LOADER_INPUT_DETECT_H

#include "loader/input/document.h"

/* Sets the format and what follows from it, or says why the document cannot be read. `*terms` is
 * the kind that it holds. */
KgStatus detect_format(Document *document, KgTerms *terms, KgError *error);

#endif

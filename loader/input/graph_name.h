/* The graphs that the options graph and graph-per-file name. */
#ifndef LOADER_INPUT_GRAPH_NAME_H
#define LOADER_INPUT_GRAPH_NAME_H

#include "loader/input/document.h"

/* Appends the label that `name` stands for among `terms`, with the document's prefixes and base.
 * KG_BAD_USAGE if it names no graph. */
KgStatus graph_name_parse(const Document *document, KgTerms terms, const char *name, KgText *label,
                          KgError *error);

/* Appends the label of the graph that is named after the document. `path` is the file that holds
 * it, which may be an archive. */
KgStatus graph_name_of_file(const Document *document, const char *path, KgText *label,
                            KgError *error);

#endif

/* GraphML's elements become statements, as the rows of a table of nodes and one of edges would. */
#ifndef LOADER_INPUT_GRAPHML_ELEMENTS_H
#define LOADER_INPUT_GRAPHML_ELEMENTS_H

#include "loader/input/parser.h"

typedef struct GraphMl GraphMl;

KgStatus elements_new(Parser *parser, GraphMl **out);
void elements_free(GraphMl *graph);

/* The events of the XML, with names as they are written. `attributes` is names and values in turn,
 * and then NULL. */
KgStatus elements_open(GraphMl *graph, const char *name, const char **attributes);
KgStatus elements_text(GraphMl *graph, KgSpan text);
KgStatus elements_close(GraphMl *graph, const char *name);

/* Tells the watch how the file was read. */
KgStatus elements_tell(const GraphMl *graph);

#endif

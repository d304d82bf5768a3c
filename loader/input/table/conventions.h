/* The conventions in which tools write graphs as tables. Each tells the columns by itself. */
#ifndef LOADER_INPUT_TABLE_CONVENTIONS_H
#define LOADER_INPUT_TABLE_CONVENTIONS_H

#include "loader/input/table/layout.h"
#include "loader/input/table/layout/evidence.h"

/* A name for people; empty for CONVENTION_NONE. */
const char *convention_name(Convention convention);

/* Whether `row` has the marks of Neo4j's or Gremlin's header, such as :START_ID or ~id. */
bool convention_marks(const TableRow *row);

/* Whether `header` could be that of KGX's nodes. Only the rows can tell. */
bool convention_may_be_kgx_nodes(const TableRow *header);

/* Sets the convention, roles and types that the layout's header gives, if it follows one. */
void convention_read_header(TableLayout *layout, const TableRow *header, const Evidence *evidence);

/* Does the same for a first line of Matrix Market or KONECT, and moves the layout's start. */
KgStatus convention_read_banner(Document *document, KgSpan head, TableLayout *layout,
                                KgError *error);

#endif

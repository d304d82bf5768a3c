/* Telling the user how a table was read. */
#ifndef LOADER_INPUT_TABLE_SUMMARY_H
#define LOADER_INPUT_TABLE_SUMMARY_H

#include "loader/input/table/layout.h"

/* Appends an edge for people, with long labels cut. */
KgStatus summary_append_edge(const KgSpan labels[3], KgText *text);

/* Gives the watch a notice of the layout and one of `edge`, the table's first. An update tells only
 * of a table that has a header or columns that are left out. */
KgStatus summary_tell(const Document *document, const TableLayout *layout, KgSpan edge);

#endif

/* The statements that the cells of one row stand for. */
#ifndef LOADER_INPUT_TABLE_CELLS_H
#define LOADER_INPUT_TABLE_CELLS_H

#include "loader/input/parser.h"
#include "loader/input/table/layout.h"

/* `row` has the cells that the layout's roles need, and no more than its width. */
KgStatus cells_emit(Parser *parser, const TableLayout *layout, const TableRow *row);

static inline bool cells_are_a_node(const TableLayout *layout, const TableRow *row)
{
    return layout->has_nodes && (layout->roles.at[KG_SOURCE] == NO_COLUMN ||
                                 row_text(row, layout->roles.at[ROLE_ID]).length);
}

/* Sets the parser's label at `field` to the node or relation in `cell`. */
KgStatus cells_set_label(Parser *parser, KgField field, KgSpan space, const Cell *cell);

/* Fills the parser's empty label for a graph, in a plain store. */
KgStatus cells_set_graph(Parser *parser, const Cell *cell);

/* Whether the column is loaded where the layout keeps properties. */
bool cells_is_property(const TableLayout *layout, size_t index);

/* The relation of a table that has no column for it. */
static inline KgSpan cells_default_relation(const Document *document)
{
    return document->options->relation ? span_of(document->options->relation) : SPAN("edge");
}

#endif

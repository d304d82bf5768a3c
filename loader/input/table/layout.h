/* How a table is laid out: its separator, its header, and what each column holds. */
#ifndef LOADER_INPUT_TABLE_LAYOUT_H
#define LOADER_INPUT_TABLE_LAYOUT_H

#include "loader/input/table/header.h"
#include "loader/input/table/values.h"

typedef enum {
    CONVENTION_NONE,
    CONVENTION_NEO4J,
    CONVENTION_APOC, /* nodes and edges in one table: a row without an ID is an edge */
    CONVENTION_GREMLIN,
    CONVENTION_KGX,
    CONVENTION_KGTK,
    CONVENTION_SIF,
    CONVENTION_KONECT,
    CONVENTION_MATRIX_MARKET
} Convention;

/* A column without a role is a property. */
typedef struct {
    KgSpan title; /* as the header has it; may be empty */
    KgSpan name;  /* of the property; empty if there is none */
    KgSpan space; /* within which alone its IDs are unique, as in Neo4j; may be empty */
    ValueType type;
    bool declared; /* a cell of another type is a fault; otherwise it stays text */
    bool is_class; /* its cells are what rdf:type leads to */
    char list;     /* what separates a cell's items, or 0 */
    bool escapes;  /* after a backslash it is part of an item */
} TableColumn;

typedef struct {
    Dialect dialect;
    Convention convention;
    bool has_nodes;        /* a row is a node, named at ROLE_ID; otherwise it is an edge */
    bool keeps_properties; /* the columns without a role are loaded */
    bool has_values;       /* some cells become literals */
    bool mirrored;         /* a row stands for both directions */
    Roles roles;
    size_t width; /* the most cells that a row may have */
    TableColumn columns[ROW_MOST_CELLS];

    KgText header;        /* its line, which the columns' names point into; or empty */
    uint64_t header_line; /* 0 unless it stands in this file */
    bool has_titles;      /* rows above the header are passed over */
    bool has_index;       /* the first column is that of pandas or R */
    bool may_have_header; /* the first row is taken for an edge, but only for lack of evidence */
    bool lacks_rows;
    bool has_one_column; /* no separator fits */
    const char *caveat;  /* for the summary; may be NULL */
    bool counted;        /* the file states how many rows it has... */
    uint64_t rows;       /* ...namely these */

    size_t start; /* where in the head the data may begin */
    uint64_t start_line;
    bool unsettled; /* a partial document has too few rows to tell; the rest is then void */
} TableLayout;

/* `head` is the table's first whole lines. A layout that is truly ambiguous is an error. `*out` is
 * to be freed after a failure too. */
KgStatus layout_find(Document *document, KgSpan head, TableLayout **out, KgError *error);
void layout_free(TableLayout *layout);

/* Appends how people know a column: its title, or else its number. */
KgStatus layout_name_column(const TableLayout *layout, size_t column, KgText *text);

#endif

/* The step that weighs a table's header and first rows, and either knows what each column holds or
 * asks. */
#ifndef LOADER_INPUT_TABLE_LAYOUT_INFER_ROLES_H
#define LOADER_INPUT_TABLE_LAYOUT_INFER_ROLES_H

#include "loader/input/table/layout.h"
#include "loader/input/table/layout/evidence.h"

#define ENOUGH_ROWS 8 /* to tell a column that repeats from one that does not */

/* All that is known about a table while its layout is being found. */
typedef struct {
    Document *document;
    TableLayout *layout;
    TableRow header;   /* without cells if there is none */
    bool commented;    /* the header comes from a comment line, which may be no header */
    RowCursor first;   /* at the first row of data */
    Evidence evidence; /* of the data */
    bool growing;      /* rows that are yet to be written may change the evidence */
    KgError *error;
} LayoutInference;

/* Sets the layout's roles, and whether its rows are nodes. */
KgStatus infer_roles(LayoutInference *inference);

/* Refuses the table with a question, followed by its columns. While the evidence is growing it
 * leaves the layout unsettled instead. */
KgStatus inference_ask(LayoutInference *inference, uint64_t line, const char *format, ...)
    PRINTF_LIKE(3);

/* The line that a question about the columns points to. */
static inline uint64_t inference_line(const LayoutInference *inference)
{
    return inference->layout->header_line ? inference->layout->header_line : inference->first.line;
}

#endif

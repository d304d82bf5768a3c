/* The step that weighs a table's header and first rows, and either knows what each column holds or
 * asks. */
#ifndef LOADER_INPUT_TABLE_WEIGH_H
#define LOADER_INPUT_TABLE_WEIGH_H

#include "loader/input/table/evidence.h"
#include "loader/input/table/layout.h"

/* All that is known about a table while its layout is being found. */
typedef struct {
    Document *document;
    TableLayout *layout;
    TableRow header;   /* without cells if there is none */
    bool commented;    /* the header is a comment, so perhaps just that */
    RowCursor first;   /* at the first row of data */
    Evidence evidence; /* of the data */
    bool growing;      /* rows that are yet to be written may change the evidence */
    KgError *error;
} Inquiry;

/* Sets the layout's roles, and whether its rows are nodes. */
KgStatus weigh_roles(Inquiry *inquiry);

/* Refuses the table with a question, followed by its columns. While the evidence is growing it
 * leaves the layout unsettled instead. */
KgStatus inquiry_ask(Inquiry *inquiry, uint64_t line, const char *format, ...) PRINTF_LIKE(3);

#endif

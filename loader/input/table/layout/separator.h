/* Telling what separates a table's cells. */
#ifndef LOADER_INPUT_TABLE_LAYOUT_SEPARATOR_H
#define LOADER_INPUT_TABLE_LAYOUT_SEPARATOR_H

#include "loader/input/table/cursor.h"

/* What the first rows look like with one separator. */
typedef struct {
    Dialect dialect;
    size_t rows;
    size_t width, agreeing; /* the commonest number of cells above 1, and the rows that have it */
    size_t dictionaries;    /* rows that end in one, as networkx writes them */
    bool splits_quotes;     /* it stands inside what another separator would take for quotes */
    bool has_header;        /* one that its words give away */
    size_t titles;          /* rows above that header */
    bool crowded;           /* one of them is as full as the header */
} SeparatorFit;

/* `named` is the separator that the user or the file has named, or 0. */
KgStatus separator_choose(Document *document, KgSpan text, char named, SeparatorFit *chosen,
                          KgError *error);

/* The separator that a first line such as sep=; names for Excel, or 0. `*whole` is its length. */
char separator_of_excel(KgSpan head, size_t *whole);

/* Whether the first row opens a quote that more lines may close, with any separator. */
bool separator_awaits_quote(const Document *document, KgSpan head);

#endif

/* Reading a page's small tables one after another without opening each: most have only a few rows.
 */
#ifndef STORE_STREAM_PAGE_SCAN_H
#define STORE_STREAM_PAGE_SCAN_H

#include "store/stream/page.h"

typedef struct {
    PageIndex index; /* of the next table */
    KgId key;        /* at first that table's, and then that of the last one read */
} PageScan;

/* Fills the edges' fields `fields[0..2]` with whole tables, up to the page's end or the first that
 * does not fit, is not small, or makes no sense. Returns the number of rows, which may be 0. */
size_t page_scan(const StreamPage *page, const SectionView *stream, const KgField fields[3],
                 PageScan *scan, size_t capacity, KgEdge *edges);

/* The same for the one table at `index`, which has `rows`. False if it is not small, or makes no
 * sense. */
bool page_read_table(const StreamPage *page, const SectionView *stream, const KgField fields[3],
                     PageIndex index, KgId key, size_t rows, KgEdge *edges);

#endif

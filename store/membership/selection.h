/* Some of a stream's rows, by their rising positions. An *index* counts the selected rows. */
#ifndef STORE_MEMBERSHIP_SELECTION_H
#define STORE_MEMBERSHIP_SELECTION_H

#include "store/membership/membership.h"
#include "store/stream/stream.h"

typedef struct {
    SectionView list; /* without a fault */
    uint64_t list_count;
    IndexRange range; /* of the list */
    uint64_t base;    /* the list's number for position 0 */

    /* Checkpoints as a stream's, after every CHECKPOINT_ROWS indexes; all zeros if none are stored.
     */
    SectionView sizes;
} Selection;

static inline uint64_t selection_count(const Selection *selection)
{
    return selection->range.end - selection->range.begin;
}

/* The rows of a listed graph in one stream. False if it is too small to have a list for `order`. */
bool selection_of_graph(const Membership *membership, uint64_t number, KgOrder order,
                        KgStatus *fault, Selection *selection);

/* Reads a stream through a selection. Failures go to the stream reader's fault. */
typedef struct {
    const Selection *selection;
    RisingReader list;
} SelectionReader;

static inline void selection_reader_start(SelectionReader *reader, const Selection *selection,
                                          KgStatus *fault)
{
    reader->selection = selection;
    rising_start(&reader->list, selection->list, selection->list_count);
    reader->list.view.fault = fault;
}

/* How many selected rows are before `position`, in a stream of `rows`. */
uint64_t selection_rank(SelectionReader *reader, uint64_t position, uint64_t rows);

/* Gives the positions of `count` rows from `index` on. False after a failure. */
bool selection_positions(SelectionReader *reader, uint64_t index, size_t count, uint64_t rows,
                         uint64_t *positions);

/* Reads those rows. */
void selection_read(SelectionReader *reader, StreamReader *stream, uint64_t index, size_t count,
                    KgEdge *edges);

#endif

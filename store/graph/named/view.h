/* What sets a view apart from the whole store: the rows that it selects of each layer.
 *
 * Selections are made at first need. A large graph's are ranges of the layer's own lists. The
 * others are built in memory. Those of several graphs keep, of a delta, only the rows that enter or
 * leave the union of those graphs, so that signed sums hold for them too. */
#ifndef STORE_GRAPH_NAMED_VIEW_H
#define STORE_GRAPH_NAMED_VIEW_H

#include "store/graph/named/holders.h"
#include "store/membership/selection.h"

#include <pthread.h>

typedef struct {
    Selection selection;
    KgText bytes;                  /* its list, if that was built */
    _Atomic(Widths *) checkpoints; /* where none are stored: see sizes.c */
} ViewSelection;

typedef enum { COVERS_NONE, COVERS_ALL, COVERS_SOME } Coverage;

typedef struct {
    Coverage coverage;
    _Atomic(ViewSelection *) selections[KG_ORDERS];
} ViewLayer;

typedef struct View {
    KgSnapshot *whole;
    KgId *graphs; /* rising */
    size_t graph_count;
    pthread_mutex_t lock; /* for making a selection, and for the counts */
    bool counted;
    KgTermCounts counts;
    ViewLayer layers[];
} View;

/* Frees the view, and releases the whole store. */
void view_free(View *view);

/* The selection of a layer that the view covers in part; NULL after a failure. */
ViewSelection *view_selection(View *view, size_t layer, KgOrder order, KgStatus *fault);

/* The next of the found edge's graphs that is one of the view's; KG_ANY if none is. */
KgId view_next_holder(const View *view, Holders *holders);

#endif

/* The kinds that one module of the tree defines and another names. */
#ifndef FS_TREE_KINDS_H
#define FS_TREE_KINDS_H

#include "fs/tree/tree.h"

/* graph/ */
extern const Kind root_kind, readme_kind, stats_kind;
extern const Kind nodes_kind, relations_kind, match_kind;
extern const Kind view_kind, groupings_kind, count_kind;

enum { STATS_LINES, STATS_JSON }; /* variants of stats_kind */

/* The `child` and `list` of a view: its six orderings. */
KgStatus view_child(Place *place, KgSpan name);
KgStatus view_list(const Place *place, uint64_t from, Listing *listing);

/* Turns `place` into the file of its pattern in `order`, if `suffix` is [:RANGE][.FORM]. */
KgStatus view_edge_file(Place *place, KgOrder order, KgSpan suffix);

/* updates/ */
extern const Kind updates_kind, inbox_kind, control_kind, rejected_kind;

/* engines/ */
extern const Kind queries_kind, query_kind;
extern const Kind analytics_kind, predict_kind, embedding_kind;

/* Whether the node or relation of the folder `term` has an embedding. */
bool embedding_exists(const Place *term);

#endif

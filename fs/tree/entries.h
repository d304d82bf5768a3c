/* The EntryOps that one module of the tree defines and another names. */
#ifndef FS_TREE_ENTRIES_H
#define FS_TREE_ENTRIES_H

#include "fs/tree/tree.h"

/* graph/ */
extern const EntryOps root_ops, readme_ops, stats_ops, schema_ops, search_ops;
extern const EntryOps nodes_ops, relations_ops, match_ops, about_ops;
extern const EntryOps view_ops, groupings_ops, count_ops;

/* The files of a view whose relation repeats, by the number of fields that they group by. */
extern const EntryOps closure_ops[3];

enum { STATS_LINES, STATS_JSON }; /* variants of stats_ops */

/* The `child` and `list` of a view: its six orderings. */
KgStatus view_child(Entry *entry, KgSpan name);
KgStatus view_list(const Entry *entry, uint64_t from, Listing *listing);

/* Turns `entry` into the file of its pattern in `order`: edges, or groups by that many `fields`. */
void view_become_file(Entry *entry, KgOrder order, unsigned fields);

/* updates.c */
extern const EntryOps updates_ops;

/* engines/ */
extern const EntryOps queries_ops, query_ops;
extern const EntryOps analytics_ops, predict_ops, embedding_ops, similar_ops;

/* Whether the node or relation of the folder `term` has an embedding. */
bool embedding_exists(const Entry *term);

#endif

/* The EntryOps that one module of the tree defines and another names. */
#ifndef FS_TREE_ENTRIES_H
#define FS_TREE_ENTRIES_H

#include "fs/tree/tree.h"

/* graph/ */
extern const EntryOps root_ops, readme_ops, stats_ops, schema_ops, search_ops;
extern const EntryOps nodes_ops, relations_ops, match_ops, about_ops;
extern const EntryOps view_ops, groupings_ops, count_ops;

extern const EntryOps prefixes_ops, graphs_ops, graph_ops, graph_stats_ops, by_graph_ops, trig_ops;

/* The files of a view whose relation repeats, by the number of fields that they group by. */
extern const EntryOps closure_ops[3];

enum { STATS_LINES, STATS_JSON }; /* variants of stats_ops */

/* The `child` and `list` of a view: its six orderings. */
KgStatus view_child(Entry *entry, KgSpan name);
KgStatus view_list(const Entry *entry, uint64_t from, Listing *listing);

/* Turns `entry` into the file of its pattern in `order`: edges, or groups by that many `fields`. */
void view_become_file(Entry *entry, KgOrder order, unsigned fields);

/* Fills the empty `label` with that of the graph that `name` spells, and gives its ID, or KG_ANY
 * for a named graph without edges. KG_NOT_FOUND if it can name no graph. */
KgStatus graph_find(KgSnapshot *snapshot, KgSpan name, KgText *label, KgId *graph);

/* Fills the empty `label` with that of the graph whose folder holds `entry`. It need not have
 * edges. */
KgStatus graph_folder_label(const Entry *entry, KgText *label);

/* As kg_print_term, but it knows the unnamed graph too. */
KgStatus graph_print(KgPrinter *printer, KgId graph, KgText *text);

/* Calls `visit` for each graph that holds a match of the entry's pattern, in rising order, with the
 * number of those matches. */
typedef KgStatus GraphVisit(void *context, KgGraph graph);
KgStatus graphs_of_matches(const Entry *entry, GraphVisit *visit, void *context,
                           const KgWatch *watch, KgError *error);

static inline bool store_has_graphs(const Entry *entry)
{
    return kg_info(kg_snapshot_whole(entry->snapshot))->graphs > 0;
}

/* updates.c */
extern const EntryOps updates_ops;

/* engines/ */
extern const EntryOps queries_ops, query_ops;
extern const EntryOps analytics_ops, predict_ops, embedding_ops, similar_ops;

/* Whether the node or relation of the folder `term` has an embedding. */
bool embedding_exists(const Entry *term);

#endif

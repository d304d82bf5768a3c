/* Making and changing a store. */
#ifndef KGFS_WRITE_H
#define KGFS_WRITE_H

#include "graph.h"

KG_BEGIN_DECLARATIONS

/* ---- Loading ------------------------------------------------------------------------------ */

/* Options for loads, updates and rebuilds. NULL stands for the defaults. */
typedef struct KgOptions KgOptions;

KgStatus kg_options_new(KgOptions **out);
void kg_options_free(KgOptions *options);

/* Sets an option by its name on the command line, without the dashes: ("memory", "1G"),
 * ("aggregate", NULL). KG_BAD_USAGE if the name or the value is wrong. */
KgStatus kg_options_set(KgOptions *options, const char *name, const char *value, KgError *error);

/* The name of the `index`th call of kg_options_set that succeeded, or NULL past the last, and its
 * `*value`, which may be NULL. Both live as long as `options`, which may be NULL too. */
const char *kg_options_given(const KgOptions *options, size_t index, const char **value);

/* Has the work that is given `options` draw on `budget`, which must outlive that work; NULL for
 * none. Sorting takes what it can use and the budget has free, up to half of the budget's limit,
 * and spills the rest to disk. The options memory and threads can only lower the budget's. */
void kg_options_set_budget(KgOptions *options, KgBudget *budget);

/* Makes a store at `path` from `files`, each a file, a folder, or "-" for standard input.
 * After a failure nothing is left behind, and a store that was to be replaced is as it was. */
KgStatus kg_load(const char *path, const char *const *files, size_t count, const KgOptions *options,
                 const KgWatch *watch, KgError *error);

/* ---- Updating ----------------------------------------------------------------------------- */

/* The right to change a store. Threads may share it. */
typedef struct KgWriter KgWriter;

/* Takes the store's lock, which a crash releases, or returns KG_BUSY or KG_READ_ONLY. Of `options`
 * it uses the resources: the budget, memory, threads, io-threads and tmp. It holds the store's
 * folder, and goes on writing there if the folder is renamed. */
KgStatus kg_writer_open(const char *path, const KgOptions *options, KgWriter **out, KgError *error);

/* No change, merge or rebuild may still be running. */
void kg_writer_close(KgWriter *writer);

/* The descriptor of the store's folder. It stays the writer's, and is closed with it. */
int kg_writer_folder(const KgWriter *writer);

/* The newest version, retained for the caller. Never waits for a change. */
KgSnapshot *kg_writer_snapshot(KgWriter *writer);

/* One atomic update. Where it both adds and removes an edge, the later call wins.
 *
 * It may be divided into steps, so that several users' updates share one commit and each still
 * has its own outcome. A failure in any step fails the whole change. */
typedef struct KgChange KgChange;

typedef enum { KG_ADD, KG_REMOVE, KG_PATCH /* files only: each row says which */ } KgAction;

/* Starts a change, after waiting for the one before it to end. `watch` must outlive it. */
KgStatus kg_change_begin(KgWriter *writer, const KgWatch *watch, KgChange **out, KgError *error);

/* The same, with the resources that `options` sets in place of the writer's. `options` must outlive
 * the change. */
KgStatus kg_change_open(KgWriter *writer, const KgOptions *options, const KgWatch *watch,
                        KgChange **out, KgError *error);

/* The version that the change applies to, without any of its steps. It lives as long as the
 * change. */
KgSnapshot *kg_change_snapshot(KgChange *change);

/* For a caller that computes the change: a budget that lives as long as the change, and draws on
 * the one that was given, if any. */
KgBudget *kg_change_budget(KgChange *change);

/* That budget's limits. */
void kg_change_resources(const KgChange *change, size_t *memory, unsigned *threads);

/* Says which kind of labels the caller gives. An empty store becomes one of that kind; in another,
 * a mismatch is KG_BAD_INPUT. */
KgStatus kg_change_terms(KgChange *change, KgTerms terms, KgError *error);

/* The kind of labels that the change has: the store's, or what an empty store is about to become.
 */
KgTerms kg_change_kind(const KgChange *change);

/* Finds the ID of `label`. One that the store lacks gets an ID that is good only for this change's
 * kg_change_edges, and is kept in memory until the end. KG_BAD_INPUT if it is no label. */
KgStatus kg_change_id(KgChange *change, KgSpace space, KgSpan label, KgId *id, KgError *error);

/* Puts all that later calls of this step add or remove into the graph with `label`, which may be
 * KG_UNNAMED_GRAPH_LABEL, whatever graphs a file names. With an empty label, as at the start of a
 * step, edges are added to the unnamed graph and removed from all graphs. KG_BAD_INPUT if the label
 * cannot name a graph, and KG_UNSUPPORTED for a named graph in a store of format 1. */
KgStatus kg_change_graph(KgChange *change, KgSpan label, KgError *error);

/* Removes every edge from the graph with `label`, or for an empty label from all graphs. That
 * includes what earlier calls and steps have added. */
KgStatus kg_change_clear(KgChange *change, KgSpan label, KgError *error);

/* Adds or removes edges by the IDs of kg_change_snapshot or kg_change_id. KG_BAD_INPUT if an ID is
 * unknown, or if an edge to add is not valid RDF in an RDF store. */
KgStatus kg_change_edges(KgChange *change, KgAction action, const KgEdge *edges, size_t count,
                         KgError *error);

/* Adds or removes one edge by its labels, which may be new. KG_BAD_INPUT as above. */
KgStatus kg_change_labels(KgChange *change, KgAction action, const KgSpan labels[3],
                          KgError *error);

/* Appends the label of a blank node that the store does not hold: the same one for the same `name`
 * within this step. `name` must be a valid blank node label, without its "_:". */
KgStatus kg_change_blank(KgChange *change, KgSpan name, KgText *label);

/* Reads a file, a folder or "-", in any format that loads, as edge lines, or as RDF Patch. `name`,
 * unless NULL, stands for `path` in messages and supplies the extension. Of `options` it uses those
 * about input, and the prefixes. While neither the store nor this change has a named graph, the
 * graph names of removals are ignored, with a notice. A store of format 1 ignores all so. */
KgStatus kg_change_read(KgChange *change, KgAction action, const char *path, const char *name,
                        const KgOptions *options, KgError *error);

typedef struct {
    uint64_t added, removed; /* real changes only; an edge counts once for each graph */
} KgOutcome;

/* Ends one step and starts the next. Steps number from 0. */
KgStatus kg_change_step(KgChange *change, KgError *error);

/* Works out what each step really changes. After it, a call that would add to the change fails it
 * with KG_BAD_USAGE. To abandon a prepared change is a dry run. */
KgStatus kg_change_prepare(KgChange *change, KgError *error);

/* What `step` of a prepared change adds and removes, after the steps before it. Zeros if there is
 * no such step. */
KgOutcome kg_change_outcome(const KgChange *change, size_t step);

/* An edge to add or remove, as labels (see graph.h), each valid at its place. */
typedef struct {
    KgSpan labels[3]; /* by KgField */
    KgSpan graph;     /* a label, as for kg_change_graph */
    bool remove;
} KgStatement;

/* As kg_change_labels for each, with their graph names treated as kg_change_read does. */
KgStatus kg_change_statements(KgChange *change, const KgStatement *batch, size_t count,
                              KgError *error);

/* Takes statements, which live only during the call. */
typedef struct {
    KgStatus (*statements)(void *context, const KgStatement *batch, size_t count, KgError *error);
    void *context;
} KgEffectSink;

/* Gives exactly those edges in batches, removals first, preparing the change if need be. Each
 * names its graph, the unnamed one too, unless neither the store nor the change has a named graph.
 * A failure of the sink ends this call, but does not fail the change. */
KgStatus kg_change_effect(KgChange *change, size_t step, KgEffectSink sink, KgError *error);

/* Applies the change as one version and syncs it: all of it or, after any failure here or in an
 * earlier call, none. `outcome` is the net of all steps. A `receipt` other than 0 is stored in the
 * same commit, with the last step's outcome, and stays in KgInfo until the next one: after a crash
 * it tells whether the change landed. Frees `change` in any case. */
KgStatus kg_change_commit(KgChange *change, uint64_t receipt, KgOutcome *outcome, KgError *error);

/* Frees `change` and applies nothing. */
void kg_change_abandon(KgChange *change);

/* Keeps `bytes` in the store as `name`, through updates and rebuilds; NULL removes the name.
 * It waits for a commit that is under way, but not for an open change. */
KgStatus kg_attach(KgWriter *writer, const char *name, const KgSpan *bytes, KgError *error);

/* Merges the deltas into one of additions and one of removals, after any running rebuild. Changes
 * go on meanwhile. */
KgStatus kg_merge(KgWriter *writer, const KgWatch *watch, KgError *error);

/* Reloads the graph into a new base. Changes go on meanwhile, but its last step waits for an open
 * one, so end your own first. Prefixes and table options that `options` sets replace the store's
 * own; the rest are kept. A store of format 1 becomes one of format 2, unless the option
 * store-format is 1. */
KgStatus kg_rebuild(KgWriter *writer, const KgOptions *options, const KgWatch *watch,
                    KgError *error);

typedef enum {
    KG_CHORE_MERGE,  /* due when the deltas are many; merges the newer, smaller ones */
    KG_CHORE_REBUILD /* due when the deltas are large, or many terms have lost their edges */
} KgChore;

bool kg_chore_due(KgWriter *writer, KgChore chore);

/* Does `chore` if it is due. The two chores may run at once, each on a thread of its own. */
KgStatus kg_chore_run(KgWriter *writer, KgChore chore, const KgWatch *watch, KgError *error);

typedef enum {
    KG_COMPACT_MERGE,        /* as kg_merge */
    KG_COMPACT_REBUILD,      /* as kg_rebuild */
    KG_COMPACT_MERGE_IF_DUE, /* these two as kg_chore_run, which keeps the format */
    KG_COMPACT_REBUILD_IF_DUE
} KgCompaction;

/* Any of those, with the resources that `options` sets in place of the writer's. `watch` can cancel
 * it while it waits, too. */
KgStatus kg_compact(KgWriter *writer, KgCompaction which, const KgOptions *options,
                    const KgWatch *watch, KgError *error);

KG_END_DECLARATIONS

#endif

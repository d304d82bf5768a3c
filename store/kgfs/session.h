/* Changing a store as the commands do: with a line in its log and a record in its history, and
 * through its daemon if it is mounted.
 *
 * Caveats first:
 *  - Wherever a call here takes the path of a store, a mount point will do.
 *  - A session, and an update, each belong to one thread at a time.
 *  - Where no daemon runs, a session holds the store's lock until it is closed.
 *  - Files are always read by the caller's process, with its rights. A daemon takes work only from
 *    users who may write in its mount. */
#ifndef KGFS_SESSION_H
#define KGFS_SESSION_H

#include "write.h"

KG_BEGIN_DECLARATIONS

/* ---- Finding a store ---------------------------------------------------------------------- */

/* Appends the path of the store that is mounted at `path`, or else `path` itself. */
KgStatus kg_store_locate(const char *path, KgText *store, KgError *error);

/* As kg_snapshot_open, but after any update whose file has been closed in a mount of the store. A
 * signal that the caller catches may end that wait, with KG_CANCELLED. */
KgStatus kg_snapshot_open_current(const char *path, KgSnapshot **out, KgError *error);

/* ---- Updates ------------------------------------------------------------------------------ */

/* One atomic update that is yet to be applied. */
typedef struct KgUpdate KgUpdate;

/* The folders that take files. */
typedef enum {
    KG_INBOX_ADD,
    KG_INBOX_REMOVE,
    KG_INBOX_PATCH,
    KG_INBOX_INFER,
    KG_INBOX_REPLACE /* empties the update's graph, or without one all graphs, and then adds */
} KgInbox;

/* What writing a file into `inbox` would do. `path` is a file, a folder or "-", and is read when
 * the update is applied. Of `options`, which must outlive it, it uses those about input. */
KgStatus kg_update_of_file(KgInbox inbox, const char *path, const KgOptions *options,
                           KgUpdate **out);

/* The same for a copy of `bytes`, as a file called `name`. */
KgStatus kg_update_of_bytes(KgInbox inbox, const char *name, KgSpan bytes, const KgOptions *options,
                            KgUpdate **out, KgError *error);

/* An update without edges yet, for labels of that kind. `name` is for the log. */
KgStatus kg_update_of_edges(const char *name, KgTerms terms, KgUpdate **out);

/* Adds an edge to such an update, or its removal; the later call wins. Many edges wait in the
 * folder for temporary files. KG_BAD_INPUT if a label cannot stand at its place. */
KgStatus kg_update_edge(KgUpdate *update, KgAction action, const KgSpan labels[3], KgError *error);

/* The same in the graph with the label `graph`, which may be KG_UNNAMED_GRAPH_LABEL. With an empty
 * one, as by kg_update_edge, an edge is added to the unnamed graph or removed from all graphs. */
KgStatus kg_update_quad(KgUpdate *update, KgAction action, const KgSpan labels[3], KgSpan graph,
                        KgError *error);

/* Has an update of edges remove all that `graph` holds at that point, or for an empty label all
 * that any graph holds. */
KgStatus kg_update_clear(KgUpdate *update, KgSpan graph, KgError *error);

/* Makes all that `update` adds, removes or derives belong to the graph with `label`, whatever
 * graphs it names itself, as the option graph does. kg_parse_graph makes a label of a name.
 * Applying it fails as kg_change_graph would. An undo takes no graph: KG_BAD_USAGE. */
KgStatus kg_update_graph(KgUpdate *update, KgSpan label);

/* Makes SPARQL Update strict, as KgQueryOptions.strict does. Its base is that of the options. */
void kg_update_strict(KgUpdate *update);

/* The inverse of update `number` in the store's history, or for 0 of the last. Unless `force` is
 * set, it fails with KG_EXISTS if later updates have changed any of the same edges. */
KgStatus kg_update_of_undo(uint64_t number, bool force, KgUpdate **out);

/* Makes it a dry run: what it would really change goes to `sink` as RDF Patch, and nothing is
 * changed or logged. */
void kg_update_dry_run(KgUpdate *update, KgSink sink);

/* Makes it fail with KG_BUSY, and without a line in the log, unless the graph still has this
 * KgInfo.version: for an update that was computed from a snapshot. */
void kg_update_require_version(KgUpdate *update, uint64_t version);

void kg_update_free(KgUpdate *update);

/* ---- Sessions ----------------------------------------------------------------------------- */

typedef struct KgSession KgSession;

/* Takes the store's lock, waiting a moment for a writer that is about to end, or else finds its
 * daemon. KG_BUSY if another writer has it; KG_READ_ONLY if this user may not change it. Of
 * `options` it uses the resources; a daemon keeps within its own. */
KgStatus kg_session_open(const char *path, const KgOptions *options, KgBudget *budget,
                         const KgWatch *watch, KgSession **out, KgError *error);
void kg_session_close(KgSession *session);

/* Limits the store's history to about `bytes`, from the session's next update on and for later
 * writers too. 0 keeps no edges. */
void kg_session_limit_history(KgSession *session, uint64_t bytes);

/* The newest version. */
KgStatus kg_session_snapshot(KgSession *session, KgSnapshot **out, KgError *error);

/* Applies `update` after those that wait already, and logs its outcome. Frees it in any case. After
 * a cancellation, the status still tells whether it landed. */
KgStatus kg_session_apply(KgSession *session, KgUpdate *update, KgOutcome *outcome,
                          const KgWatch *watch, KgError *error);

/* As kg_compact. A daemon does what is due by itself, so for those kinds it is not asked. */
KgStatus kg_session_compact(KgSession *session, KgCompaction which, const KgOptions *options,
                            const KgWatch *watch, KgError *error);

/* As kg_attach. */
KgStatus kg_session_attach(KgSession *session, const char *name, const KgSpan *bytes,
                           const KgWatch *watch, KgError *error);

/* Work of the caller's own, such as training. It must use the watch that it is given. */
typedef KgStatus KgSessionWork(void *context, const KgWatch *watch, KgError *error);

/* Runs `work` on this thread. Meanwhile a daemon lists it in updates/status as a job of `kind`, a
 * word of up to 15 letters, and may cancel it. `work` may use the session. */
KgStatus kg_session_run(KgSession *session, const char *kind, const char *name, KgSessionWork *work,
                        void *context, const KgWatch *watch, KgError *error);

KG_END_DECLARATIONS

#endif

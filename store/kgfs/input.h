/* Reading statements from files, in any input format, and checking an update as it is written. */
#ifndef KGFS_INPUT_H
#define KGFS_INPUT_H

#include "write.h"

KG_BEGIN_DECLARATIONS

/* ---- Reading statements ------------------------------------------------------------------- */

/* Takes what is read. Any function may be NULL. They are called one at a time, and what is passed
 * lives only during the call. A failure ends the reading, which returns it. */
typedef struct {
    /* Says what the labels are: once, before any statement, unless the input is empty. */
    KgStatus (*terms)(void *context, KgTerms terms, KgError *error);

    /* Gives each prefix that the input declares, without its colon. */
    KgStatus (*prefix)(void *context, KgSpan name, KgSpan iri, KgError *error);

    /* Gives up to some hundred statements. A statement may come more than once. */
    KgStatus (*statements)(void *context, const KgStatement *batch, size_t count, KgError *error);
    void *context;

    /* Parse on the calling thread alone, and keep the order of the input. Otherwise any thread may
     * call, with a file's batches in any order. A patch always comes in order, without its aborted
     * transactions. */
    bool in_order;
} KgStatementSink;

/* Reads `files`, each a file, a folder, an archive, or "-" for standard input, as kg_load would.
 * Of `options` it uses those about input, and prefix, encoded, threads and tmp. Statements come as
 * they are read, so some may have come before a fault is found. */
KgStatus kg_read(const char *const *files, size_t count, const KgOptions *options,
                 const KgStatementSink *sink, KgBudget *budget, const KgWatch *watch,
                 KgError *error);

/* As kg_read, but as kg_change_read would for a change of `snapshot`, whose prefixes and kind of
 * terms apply. A blank node that is to be new gets a label with a random part, which no store
 * holds. `name`, unless NULL, stands for a lone file in messages and supplies its extension. */
KgStatus kg_read_update(KgSnapshot *snapshot, KgAction action, const char *const *files,
                        size_t count, const char *name, const KgOptions *options,
                        const KgStatementSink *sink, KgBudget *budget, const KgWatch *watch,
                        KgError *error);

/* What users type for the unnamed graph, and its name in the tree. */
#define KG_UNNAMED_GRAPH_NAME "default"

/* Appends the label of the graph that `name` stands for in `snapshot`, as the option graph reads
 * it. The graph need not exist. Of `options` it uses prefix and base. KG_BAD_USAGE if it is no
 * name. */
KgStatus kg_parse_graph(KgSnapshot *snapshot, const KgOptions *options, const char *name,
                        KgText *label, KgError *error);

/* ---- Checking an update as it is written -------------------------------------------------- */

/* Refuses a bad line early. It fails only where reading the whole file would fail too, and passes
 * whatever it cannot judge yet. It belongs to one thread at a time, and holds about a mebibyte. */
typedef struct KgUpdateCheck KgUpdateCheck;

/* `name` is the file's, for messages and for its extension. The check keeps `snapshot` alive;
 * `options` must outlive it. */
KgStatus kg_update_check_new(KgSnapshot *snapshot, KgAction action, const char *name,
                             const KgOptions *options, KgUpdateCheck **out);
void kg_update_check_free(KgUpdateCheck *check);

/* Takes the next bytes of the file. After a failure, each later call repeats it. */
KgStatus kg_update_check_feed(KgUpdateCheck *check, KgSpan bytes, KgError *error);

KG_END_DECLARATIONS

#endif

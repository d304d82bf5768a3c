/* libkgfs: a knowledge graph in a folder. This is the library's one public header.
 *
 * Caveats first:
 *  - A store has one writer and any number of readers, across processes.
 *  - A snapshot never changes, and any number of threads may share it. Cursors, printers and
 *    changes belong to one thread at a time.
 *  - IDs last through updates and merges. A rebuild may renumber them: see KgInfo.generation.
 *  - Files are mapped and checked block by block at first touch, so any read may return
 *    KG_CORRUPT. Cutting a file short while a process has it open raises SIGBUS there.
 *  - The library never prints or exits and has no mutable globals.
 *  - A struct that the library hands out by pointer may gain fields at its end.
 *  - Every `error` and `watch` argument may be NULL. Every free, close and release takes NULL.
 *    Other pointers must not be, and a call that returns no status trusts its enums too. */
#ifndef KGFS_H
#define KGFS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC visibility push(default)

#define KG_VERSION "1.0.0" /* of the library */
#define KG_FORMAT 1        /* of the stores it writes */

/* ---- Results ------------------------------------------------------------------------------ */

typedef enum {
    KG_OK,
    KG_NOT_FOUND,   /* no such store, file, label, ID or position */
    KG_BAD_INPUT,   /* a file, query or rule is malformed */
    KG_BAD_USAGE,   /* an argument or option is wrong */
    KG_UNSUPPORTED, /* well-formed, but not something kgfs does; or a newer store format */
    KG_LIMIT,       /* a stated limit was passed */
    KG_CORRUPT,     /* a file of the store is damaged or missing */
    KG_NO_MEMORY,
    KG_NO_SPACE,
    KG_READ_ONLY,
    KG_BUSY,   /* the store has a writer already */
    KG_EXISTS, /* the path is taken */
    KG_CANCELLED,
    KG_IO /* any other failed system call */
} KgStatus;

/* Why a call failed: one line that names the file, the place, the cause and what to do.
 * It is valid UTF-8 and holds no control characters. */
typedef struct {
    KgStatus status;
    char message[1020];
} KgError;

/* A few words for `status`, in static storage. */
const char *kg_status_text(KgStatus status);

/* The KG_VERSION of the library that is running. */
const char *kg_version(void);

/* Follows long work. Any member may be NULL; each may be called from any thread, and from several
 * at once. */
typedef struct {
    bool (*cancelled)(void *context); /* polled often; true ends the work with KG_CANCELLED */
    void (*progress)(void *context, const char *phase, uint64_t done, uint64_t total /* or 0 */);
    void (*notice)(void *context, const char *message); /* worth telling, but no failure */
    void *context;
} KgWatch;

/* Bytes that the caller owns. Start from {0}. Calls append to it and keep a NUL after the last
 * byte; set `length` to 0 to use it again. */
typedef struct {
    char *data;
    size_t length, capacity;
} KgText;

void kg_text_free(KgText *text);

/* Bytes that somebody else owns. No NUL need follow them. */
typedef struct {
    const char *data;
    size_t length;
} KgSpan;

/* ---- Edges and patterns ------------------------------------------------------------------- */

typedef uint64_t KgId;

#define KG_ID_LIMIT ((KgId)1 << 40) /* every ID is below this */

typedef enum { KG_SOURCE, KG_RELATION, KG_DESTINATION } KgField;

typedef union {
    struct {
        KgId source, relation, destination;
    };
    KgId at[3]; /* by KgField */
} KgEdge;

/* Each field is an ID, KG_ANY, or KG_VARIABLE(0..2). Fields with the same variable must hold the
 * same term. An ID that no edge uses matches nothing. */
typedef KgEdge KgPattern;

#define KG_ANY UINT64_MAX
#define KG_VARIABLE(n) (UINT64_MAX - 1 - (KgId)(n))

static inline KgEdge kg_edge(KgId source, KgId relation, KgId destination)
{
    KgEdge edge = {{source, relation, destination}};
    return edge;
}

typedef enum { KG_SRD, KG_SDR, KG_RSD, KG_RDS, KG_DSR, KG_DRS } KgOrder;
#define KG_ORDERS 6

/* "srd" and so on, in static storage. */
const char *kg_order_name(KgOrder order);

/* The field that `order` sorts by at `place`, which is 0, 1 or 2. */
KgField kg_order_field(KgOrder order, unsigned place);

/* The order that sorts by `first` and then by `second`; the two must differ. */
KgOrder kg_order_of(KgField first, KgField second);

/* ---- Snapshots ---------------------------------------------------------------------------- */

typedef struct KgSnapshot KgSnapshot;

/* Opens the newest version of the store at `path`, in a time that does not depend on its size.
 * KG_NOT_FOUND means that `path` is no store. */
KgStatus kg_snapshot_open(const char *path, KgSnapshot **out, KgError *error);

/* Opens the newest version of the store that `snapshot` is of, sharing the files that both use.
 * If nothing has changed, `*out` is `snapshot` itself, retained. If another store has taken its
 * place, that one is opened, and its version, generation and serial are shown as going on from the
 * old ones. */
KgStatus kg_snapshot_refresh(KgSnapshot *snapshot, KgSnapshot **out, KgError *error);

KgSnapshot *kg_snapshot_retain(KgSnapshot *snapshot);
void kg_snapshot_release(KgSnapshot *snapshot);

/* Words a failed read of `snapshot` into `error`, naming the damaged file after KG_CORRUPT.
 * Returns `status`, and leaves `error` alone if that is KG_OK. */
KgStatus kg_snapshot_explain(const KgSnapshot *snapshot, KgStatus status, KgError *error);

typedef enum { KG_TERMS_RDF, KG_TERMS_PLAIN } KgTerms;

typedef enum { KG_ROW, KG_CLUSTER, KG_COLUMN, KG_PRUNED, KG_AGGREGATED } KgLayout;
#define KG_LAYOUTS 5

/* "row" and so on, in static storage. */
const char *kg_layout_name(KgLayout layout);

/* How a store was loaded. */
typedef struct {
    KgTerms terms;
    bool separate_ids; /* relations have IDs of their own */
    bool encoded;      /* a node's label is its ID; implies separate_ids */
    bool undirected;   /* each edge is stored, and updated, in both directions */
    bool btree;        /* the base's node manager is a B+tree, not a vector */
    bool aggregate;
    bool adaptive;   /* each table chose its layout... */
    KgLayout layout; /* ...or else all have this one */
    uint64_t tau, upsilon;
    uint64_t eta; /* twin tables with fewer rows are rebuilt on the fly; 0 for none */
} KgSettings;

/* All figures include the deltas. */
typedef struct {
    const char *path; /* absolute */
    const KgSettings *settings;
    uint64_t format;
    uint64_t version;    /* rises when the edges or their IDs change */
    uint64_t generation; /* rises with each rebuild: IDs compare only within one generation */
    uint64_t serial;     /* rises with every commit, merges and attachments too */
    uint64_t time;       /* of the newest version, in seconds since 1970 */
    uint64_t edges;
    uint64_t nodes;     /* sources and destinations that are not literals */
    uint64_t literals;  /* that some edge ends in */
    uint64_t relations; /* that label some edge */
    KgId id_limit[2];   /* by KgSpace: every ID in use is below it */
    uint64_t deltas, deltas_added, deltas_removed;
    uint64_t tables[KG_LAYOUTS];
    uint64_t bytes_total, bytes_dictionary, bytes_nodes, bytes_streams;
    uint64_t receipt, receipt_added, receipt_removed; /* see kg_change_commit */
} KgInfo;

/* Lives as long as `snapshot`. */
const KgInfo *kg_info(const KgSnapshot *snapshot);

/* ---- Labels and IDs: lbl_n, lbl_e, nodid, edgid --------------------------------------------
 *
 * In an RDF store a label is the term in canonical N-Triples: <iri> with no escapes, _:label,
 * "text", "text"@lower-case or "text"^^<iri>, with xsd:string dropped. In the text, \t \n \r \"
 * and \\ are escaped so, other control characters (U+0000-001F, U+007F-009F) as \u00XX in upper
 * case, and nothing else. In a plain store a label is any UTF-8 without control characters. */

/* Whose IDs. The two are the same unless the store has separate_ids. */
typedef enum { KG_NODES, KG_RELATIONS } KgSpace;

static inline KgSpace kg_space_of(KgField field)
{
    return field == KG_RELATION ? KG_RELATIONS : KG_NODES;
}

/* Appends the label of `id` to `text`. */
KgStatus kg_label(KgSnapshot *snapshot, KgSpace space, KgId id, KgText *text);

/* Finds the ID of `label`. A term may keep its ID after its last edge is removed. */
KgStatus kg_id(KgSnapshot *snapshot, KgSpace space, KgSpan label, KgId *id);

/* Tells whether `node` is a literal, without decoding it. */
KgStatus kg_is_literal(KgSnapshot *snapshot, KgId node, bool *literal);

/* ---- Edges: edg, pos, count --------------------------------------------------------------- */

typedef struct KgEdges KgEdges;

/* Opens a cursor over the edges that match `pattern`, sorted by `order`.
 * The cursor keeps `snapshot` alive. */
KgStatus kg_edges_open(KgSnapshot *snapshot, KgPattern pattern, KgOrder order, KgEdges **out);

/* Points an open cursor at another pattern, which is cheaper than opening a new one. */
KgStatus kg_edges_reset(KgEdges *edges, KgPattern pattern, KgOrder order);

/* Fills `batch` with up to `capacity` edges; `*count` is less than that only at the end. */
KgStatus kg_edges_next(KgEdges *edges, KgEdge *batch, size_t capacity, size_t *count);

/* Moves, either way, to the first match that is not before `target` in the cursor's order. Fields
 * that the pattern fixes are ignored. Short hops forward are the cheapest. */
KgStatus kg_edges_seek(KgEdges *edges, KgEdge target);

/* Moves, either way, to the match at `position`, from 0; or to the end if there are fewer.
 * Logarithmic, unless a variable repeats. */
KgStatus kg_edges_jump(KgEdges *edges, uint64_t position);

void kg_edges_close(KgEdges *edges);

/* The match at `position` in `order`; KG_NOT_FOUND past the end. */
KgStatus kg_edge_at(KgSnapshot *snapshot, KgPattern pattern, KgOrder order, uint64_t position,
                    KgEdge *edge);

/* The number of matches. Never scans, unless a variable repeats. */
KgStatus kg_count(KgSnapshot *snapshot, KgPattern pattern, uint64_t *count);

/* Fills `batch` with the nodes that are not literals, in rising order from ID `*next`, and moves
 * `*next` past them. `*count` is less than `capacity` only at the end. */
KgStatus kg_nodes(KgSnapshot *snapshot, KgId *next, KgId *batch, size_t capacity, size_t *count);

/* ---- Groups: grp -------------------------------------------------------------------------- */

typedef struct KgGroups KgGroups;

typedef struct {
    KgId key[2]; /* in the order's sequence; key[1] is 0 when grouping by one field */
    uint64_t edges;
} KgGroup;

/* Opens a cursor over the matches of `pattern`, grouped by the first `fields` (1 or 2) fields of
 * `order` and sorted by them. The cursor keeps `snapshot` alive. */
KgStatus kg_groups_open(KgSnapshot *snapshot, KgPattern pattern, KgOrder order, unsigned fields,
                        KgGroups **out);

/* Fills `batch` with up to `capacity` groups; `*count` is less than that only at the end. */
KgStatus kg_groups_next(KgGroups *groups, KgGroup *batch, size_t capacity, size_t *count);

/* Moves, either way, to the first group whose key is not before `first`, `second`. Fields that the
 * pattern fixes are ignored. */
KgStatus kg_groups_seek(KgGroups *groups, KgId first, KgId second);

void kg_groups_close(KgGroups *groups);

/* The number of groups. The base's share comes from its records; the deltas' is counted. */
KgStatus kg_groups_count(KgSnapshot *snapshot, KgPattern pattern, KgOrder order, unsigned fields,
                         uint64_t *count);

typedef struct {
    KgLayout layout; /* in the oldest layer that holds the table */
    uint64_t rows;
    uint64_t bytes; /* in all layers */
} KgTable;

/* Describes the table of `key` in the stream of `order`; KG_NOT_FOUND if it has no rows. */
KgStatus kg_table(KgSnapshot *snapshot, KgOrder order, KgId key, KgTable *table);

/* ---- Printing ----------------------------------------------------------------------------- */

typedef struct {
    const char *name; /* without its colon */
    const char *iri;
} KgPrefix;

/* The store's prefixes. They live as long as `snapshot`. */
const KgPrefix *kg_prefixes(const KgSnapshot *snapshot, size_t *count);

typedef enum {
    KG_FORM_SHORT, /* IRIs with the store's prefixes */
    KG_FORM_FULL,  /* labels; an edge is a line of N-Triples in an RDF store */
    KG_FORM_TEXT,  /* as SHORT, but literals are their bare text, \t \n \r and \\ still escaped */
    KG_FORM_IDS
} KgForm;

/* Appends `label`, which need not be in the store, in any form but KG_FORM_IDS. */
KgStatus kg_print_label(const KgSnapshot *snapshot, KgForm form, KgSpan label, KgText *text);

/* Appends the label that `printed` stands for, in the SHORT or the FULL form. It need not be in the
 * store. KG_BAD_INPUT if it is no term or its prefix is unknown. */
KgStatus kg_parse_label(const KgSnapshot *snapshot, KgSpan printed, KgText *label);

/* Prints IDs in one form, and remembers the recent ones. Cheap to make; keeps `snapshot` alive. */
typedef struct KgPrinter KgPrinter;

KgStatus kg_printer_new(KgSnapshot *snapshot, KgForm form, KgPrinter **out);
void kg_printer_free(KgPrinter *printer);

KgStatus kg_print_term(KgPrinter *printer, KgSpace space, KgId id, KgText *text);

/* Appends a line for each edge: source, relation, destination. */
KgStatus kg_print_edges(KgPrinter *printer, const KgEdge *edges, size_t count, KgText *text);

/* The bytes that kg_print_term would append, without decoding the term. */
KgStatus kg_term_bytes(KgSnapshot *snapshot, KgForm form, KgSpace space, KgId id, uint64_t *bytes);

/* The bytes that kg_print_edges would append for the first `lines` matches in `order`, or for all
 * if there are fewer. Logarithmic, unless a variable repeats. */
KgStatus kg_edges_bytes(KgSnapshot *snapshot, KgForm form, KgPattern pattern, KgOrder order,
                        uint64_t lines, uint64_t *bytes);

/* ---- Attachments: named bytes that are kept with the graph -------------------------------- */

/* The name of the attachment at `index`, in byte order, or NULL past the last. */
const char *kg_attachment_name(const KgSnapshot *snapshot, size_t index);

/* Gives the attachment's bytes, aligned to 8, which live as long as `snapshot`. `*stamp`, unless
 * NULL, is a number that differs each time the name is attached anew. */
KgStatus kg_attachment(KgSnapshot *snapshot, const char *name, KgSpan *bytes, uint64_t *stamp);

/* ---- Checking ----------------------------------------------------------------------------- */

/* Verifies every checksum, and that the streams, node managers, dictionaries and figures agree.
 * Returns KG_CORRUPT with the first fault in `error`, and each further one as a notice. */
KgStatus kg_check(const char *path, const KgWatch *watch, KgError *error);

/* ---- Loading ------------------------------------------------------------------------------ */

/* Options for loads, updates and rebuilds. NULL stands for the defaults. */
typedef struct KgOptions KgOptions;

KgStatus kg_options_new(KgOptions **out);
void kg_options_free(KgOptions *options);

/* Sets an option by its name on the command line, without the dashes: ("memory", "1G"),
 * ("aggregate", NULL). KG_BAD_USAGE if the name or the value is wrong. */
KgStatus kg_options_set(KgOptions *options, const char *name, const char *value, KgError *error);

/* Makes a store at `path` from `files`, each a file, a folder, or "-" for standard input.
 * After a failure nothing is left behind, and a store that was to be replaced is as it was. */
KgStatus kg_load(const char *path, const char *const *files, size_t count, const KgOptions *options,
                 const KgWatch *watch, KgError *error);

/* ---- Updating ----------------------------------------------------------------------------- */

/* The right to change a store. Threads may share it. */
typedef struct KgWriter KgWriter;

/* Takes the store's lock, which a crash releases, or returns KG_BUSY or KG_READ_ONLY. Of `options`
 * it uses memory, threads, io-threads and tmp. */
KgStatus kg_writer_open(const char *path, const KgOptions *options, KgWriter **out, KgError *error);

/* No change, merge or rebuild may still be running. */
void kg_writer_close(KgWriter *writer);

/* The newest version, retained for the caller. Never waits for a change. */
KgSnapshot *kg_writer_snapshot(KgWriter *writer);

/* One atomic update. Where it both adds and removes an edge, the later call wins. */
typedef struct KgChange KgChange;

typedef enum { KG_ADD, KG_REMOVE, KG_PATCH /* files only: each row says which */ } KgAction;

/* Starts a change, after waiting for the one before it to end. `watch` must outlive it. */
KgStatus kg_change_begin(KgWriter *writer, const KgWatch *watch, KgChange **out, KgError *error);

/* The version that the change applies to. It lives as long as the change. */
KgSnapshot *kg_change_snapshot(KgChange *change);

/* The writer's memory and threads, given or by default, for a caller that computes the change. */
void kg_change_resources(const KgChange *change, size_t *memory, unsigned *threads);

/* Finds the ID of `label`. One that the store lacks gets an ID that is good only for this change's
 * kg_change_edges, and is kept in memory until the end. KG_BAD_INPUT if it is no label. */
KgStatus kg_change_id(KgChange *change, KgSpace space, KgSpan label, KgId *id, KgError *error);

/* Adds or removes edges by the IDs of kg_change_snapshot or kg_change_id. KG_BAD_INPUT if an ID is
 * unknown, or if an edge to add is not valid RDF in an RDF store. */
KgStatus kg_change_edges(KgChange *change, KgAction action, const KgEdge *edges, size_t count,
                         KgError *error);

/* Adds or removes one edge by its labels, which may be new. KG_BAD_INPUT as above. */
KgStatus kg_change_labels(KgChange *change, KgAction action, const KgSpan labels[3],
                          KgError *error);

/* Appends the label of a blank node that the store does not hold: the same one for the same `name`
 * within this change. `name` must be a valid blank node label, without its "_:". */
KgStatus kg_change_blank(KgChange *change, KgSpan name, KgText *label);

/* Reads a file, a folder or "-", in any format that loads, as edge lines, or as RDF Patch. `name`,
 * unless NULL, stands for `path` in messages and supplies the extension. Of `options` it uses those
 * about input. */
KgStatus kg_change_read(KgChange *change, KgAction action, const char *path, const char *name,
                        const KgOptions *options, KgError *error);

typedef struct {
    uint64_t added, removed; /* real changes only */
} KgOutcome;

/* Applies the change and syncs it: all of it or, after any failure here or in an earlier call,
 * none. A `receipt` other than 0 is stored in the same step, with the outcome, and stays in KgInfo
 * until the next one: after a crash it tells whether the change landed. Frees `change` in any case.
 */
KgStatus kg_change_commit(KgChange *change, uint64_t receipt, KgOutcome *outcome, KgError *error);

/* Frees `change` and applies nothing. */
void kg_change_abandon(KgChange *change);

/* Keeps `bytes` in the store as `name`, through updates and rebuilds; NULL removes the name.
 * Like a merge or a rebuild, it waits for an open change, so end your own first. */
KgStatus kg_attach(KgWriter *writer, const char *name, const KgSpan *bytes, KgError *error);

/* Folds the deltas into one of additions and one of removals, after any running rebuild. Changes go
 * on meanwhile. */
KgStatus kg_merge(KgWriter *writer, const KgWatch *watch, KgError *error);

/* Reloads the graph into a new base. Changes go on meanwhile. Prefixes and table options that
 * `options` sets replace the store's own; the rest are kept. */
KgStatus kg_rebuild(KgWriter *writer, const KgOptions *options, const KgWatch *watch,
                    KgError *error);

typedef enum {
    KG_CHORE_MERGE,  /* due when the deltas are many; folds the newer, smaller ones */
    KG_CHORE_REBUILD /* due when the deltas are large, or many terms have lost their edges */
} KgChore;

bool kg_chore_due(KgWriter *writer, KgChore chore);

/* Does `chore` if it is due. The two chores may run at once, each on a thread of its own. */
KgStatus kg_chore_run(KgWriter *writer, KgChore chore, const KgWatch *watch, KgError *error);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif

#endif

/* Reading a graph: snapshots, labels, edges and groups. */
#ifndef KGFS_GRAPH_H
#define KGFS_GRAPH_H

#include "base.h"

KG_BEGIN_DECLARATIONS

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

/* Puts a message for a failed read of `snapshot` into `error`, naming the damaged file after
 * KG_CORRUPT. Returns `status`, and leaves `error` alone if that is KG_OK. */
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
    uint64_t eta;       /* twin tables with fewer rows are rebuilt on the fly; 0 for none */
    bool relative_iris; /* some labels are IRIs without a scheme, such as <p1> */
    unsigned format;    /* of all the store's files: 1 or 2 */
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
    /* Of the last change of edges or IDs, in nanoseconds since 1970. Each change, an attachment's
     * too, gets a later time than all before it. A copy of the store that has lost its files'
     * modification times may show another. */
    uint64_t time_ns;
    uint64_t graphs;       /* named graphs that have edges */
    uint64_t bytes_graphs; /* of the sections that say which graphs hold an edge */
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

/* Reads many labels: quicker than kg_label where the IDs rise. Keeps `snapshot` alive. */
typedef struct KgLabels KgLabels;

KgStatus kg_labels_open(KgSnapshot *snapshot, KgLabels **out);

/* `*label` lives until the next call. */
KgStatus kg_labels_get(KgLabels *labels, KgSpace space, KgId id, KgSpan *label);
void kg_labels_close(KgLabels *labels);

/* The nodes' IDs that one layer brought, for an index that is derived from their labels. Equal
 * digests mean equal labels for these IDs, in any store. */
typedef struct {
    KgId first, limit;
    uint64_t digest;
    char file[32]; /* the layer's main file in the store's folder: "layer-7" */
} KgLayerTerms;

/* Describes the layer at `index`, oldest first. False past the last. */
bool kg_layer_terms(const KgSnapshot *snapshot, size_t index, KgLayerTerms *out);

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

/* The number of matches before the cursor, as kg_edges_jump takes it. KG_BAD_USAGE if a variable
 * repeats. */
KgStatus kg_edges_position(KgEdges *edges, uint64_t *position);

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

/* A guess at that number for planning, in the time of a count: the base's, scaled to the matches
 * that there are. It is exact in a whole store without deltas, unless a variable repeats. */
KgStatus kg_groups_estimate(KgSnapshot *snapshot, KgPattern pattern, KgOrder order, unsigned fields,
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

/* When `name` was attached, as KgInfo.time_ns; 0 if there is no such attachment. */
uint64_t kg_attachment_time(const KgSnapshot *snapshot, const char *name);

/* ---- Checking ----------------------------------------------------------------------------- */

/* Verifies every checksum, and that the streams, node managers, dictionaries and figures agree.
 * Returns KG_CORRUPT with the first fault in `error`, and each further one as a notice. */
KgStatus kg_check(const char *path, const KgWatch *watch, KgError *error);

KG_END_DECLARATIONS

#endif

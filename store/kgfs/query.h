/* SPARQL 1.1 queries and updates.
 *
 * Caveats first:
 *  - A query, and a cursor over its rows, each belong to one thread at a time.
 *  - The caller's thread needs 256 KiB of stack. Work that needs more moves to a thread of the
 *    library's, so a sink may be called from another thread, though never from two at once.
 *  - Without a budget, a call may use 1 GiB and all cores. Work that needs more memory than it may
 *    use ends with KG_LIMIT.
 *  - A run gives a notice for each of the first few terms in its patterns that the graph lacks,
 *    with the nearest that it has. That costs milliseconds, and only if the watch takes notices.
 *  - Enums here may gain values at their ends, and limits may rise. */
#ifndef KGFS_QUERY_H
#define KGFS_QUERY_H

#include "search.h"
#include "write.h"

KG_BEGIN_DECLARATIONS

/* A longer text gives KG_LIMIT. */
#define KG_QUERY_MOST_BYTES ((size_t)1 << 20)
#define KG_UPDATE_MOST_BYTES ((size_t)64 << 20)

/* ---- Preparing ---------------------------------------------------------------------------- */

/* A checked query over one snapshot. It can be run any number of times. */
typedef struct KgQuery KgQuery;

/* Parses `text`, in which the store's prefixes need no declaring. `name` stands for the text in
 * messages. The query copies both and keeps `snapshot` alive; `watch` and `budget` serve this call
 * only. A fault of the text gives KG_BAD_INPUT, KG_UNSUPPORTED or KG_LIMIT, with its place. */
KgStatus kg_query_prepare(KgSnapshot *snapshot, KgSpan text, const char *name, const KgWatch *watch,
                          KgBudget *budget, KgQuery **out, KgError *error);

/* What a request's text may leave open. Start from {0}. */
typedef struct {
    /* A dataset, as the labels of graphs: <iri> in an RDF store, or KG_UNNAMED_GRAPH_LABEL. If
     * either list has members, the two take the place of a query's FROM and FROM NAMED. For an
     * update they act as USING and USING NAMED, and a text with USING or WITH gives KG_BAD_INPUT.
     */
    const KgSpan *default_graphs, *named_graphs;
    size_t default_graph_count, named_graph_count;
    bool all_named_graphs; /* beside `default_graphs`: GRAPH matches all, and not `named_graphs` */

    KgSpan base; /* an absolute IRI without <>, as if the text began with BASE; or empty */

    /* Follows the W3C's tests where kgfs otherwise goes past them: without FROM, the default graph
     * is the unnamed one and not the union of all; a DELETE that names no graph removes from the
     * unnamed one only; and a date does not compare with a dateTime. */
    bool strict;

    /* Confines an update to the graph with this label, which stands for DEFAULT and wherever the
     * text names no graph. A text that names one gives KG_BAD_INPUT. Empty for none; queries ignore
     * it. */
    KgSpan graph;
} KgQueryOptions;

/* As kg_query_prepare. `options` may be NULL, and is copied. */
KgStatus kg_query_prepare_with(KgSnapshot *snapshot, KgSpan text, const char *name,
                               const KgQueryOptions *options, const KgWatch *watch,
                               KgBudget *budget, KgQuery **out, KgError *error);

void kg_query_free(KgQuery *query);

typedef enum { KG_SELECT, KG_ASK, KG_CONSTRUCT, KG_DESCRIBE } KgQueryForm;

KgQueryForm kg_query_form(const KgQuery *query);

/* The columns of the answer: a SELECT's variables; none for ASK; and "source", "relation" and
 * "destination" for CONSTRUCT and DESCRIBE. Names lack the '?', and live as long as `query`. */
const char *const *kg_query_columns(const KgQuery *query, size_t *count);

/* The variables that kg_query_bind takes: all that the text names and does not assign with AS. */
const char *const *kg_query_variables(const KgQuery *query, size_t *count);

/* In later runs, `variable` stands for the term with `label` wherever the text names it, subqueries
 * and the answer included. The label is copied, is never read as SPARQL, and need not be in the
 * store; kg_parse_label makes one from a printed term. NULL frees the variable again.
 * KG_BAD_USAGE if the query has no such variable, KG_BAD_INPUT if `label` is no label. */
KgStatus kg_query_bind(KgQuery *query, const char *variable, const KgSpan *label, KgError *error);

/* Gives later runs what kg_search takes, for the patterns kgfs:search and kgfs:searchText. Either
 * may be NULL, as both are at first; they must outlive the runs. */
void kg_query_use_search(KgQuery *query, KgSearchCache *cache, const KgNaming *naming);

/* ---- Writing the answer ------------------------------------------------------------------- */

typedef enum {
    KG_RESULT_TSV,     /* terms in the SHORT form; edge lines for CONSTRUCT and DESCRIBE */
    KG_RESULT_TXT,     /* the same in the TEXT form */
    KG_RESULT_CSV,     /* the W3C's, but text that a spreadsheet would run is made inert */
    KG_RESULT_RAW_CSV, /* the W3C's */
    KG_RESULT_JSON,    /* the W3C's */
    KG_RESULT_XML,     /* the W3C's */
    KG_RESULT_NT,      /* N-Triples, for CONSTRUCT and DESCRIBE in an RDF store */
    KG_RESULT_PLAN,    /* no answer, but how it would be found, for people to read */
    KG_RESULT_RAW_TSV, /* the W3C's: terms in the FULL form */
    KG_RESULT_ANALYSIS /* no answer: runs the query, and gives the plan with real rows and times */
} KgResultFormat;

/* "tsv", "raw-csv" and so on, in static storage; NULL past the last format. */
const char *kg_result_name(KgResultFormat format);

/* "text/csv" and so on, in static storage. Only exact standard formats have their standard's type;
 * the others are "text/plain". All are UTF-8. */
const char *kg_result_media_type(KgResultFormat format);

/* KG_BAD_USAGE, with the formats to ask for instead, if `format` cannot hold the query's answer. */
KgStatus kg_query_check_format(const KgQuery *query, KgResultFormat format, KgError *error);

/* Runs the query and writes its answer. An unfit format is refused before any output; after any
 * other failure, what was written is not the whole answer. `*rows`, unless NULL, is set to the
 * number of solutions or edges. */
KgStatus kg_query_write(KgQuery *query, KgResultFormat format, const KgSink *sink, uint64_t *rows,
                        const KgWatch *watch, KgBudget *budget, KgError *error);

/* ---- Pulling the answer ------------------------------------------------------------------- */

/* A cursor over the rows of one run, in batches of columns. ASK has one row if it is true. */
typedef struct KgRows KgRows;

/* A cell below KG_ID_LIMIT is the ID of a node or literal of the snapshot, and KG_UNBOUND is no
 * value. Any other cell means something only to kg_rows_label, and only until the next batch: it is
 * a term that the query computed or named, or a relation in a store with separate IDs. */
#define KG_UNBOUND KG_ANY

/* Starts a run with the query's present bindings. The query may then be bound anew, run again or
 * freed. `watch` and `budget` must outlive the cursor; it works only within kg_rows_next. */
KgStatus kg_rows_open(KgQuery *query, const KgWatch *watch, KgBudget *budget, KgRows **out,
                      KgError *error);

/* Moves to the next batch, of a size that the library chooses; `*count` is 0 only at the end. After
 * a failure, every later call fails in the same way. */
KgStatus kg_rows_next(KgRows *rows, size_t *count, KgError *error);

/* The batch's cells in one of kg_query_columns. They live until the next batch. */
const KgId *kg_rows_column(const KgRows *rows, size_t column);

/* Appends the label of a cell of this batch; KG_NOT_FOUND for KG_UNBOUND. In a plain store, a
 * computed value is its bare text. */
KgStatus kg_rows_label(KgRows *rows, KgId cell, KgText *label);

/* As kg_rows_label, but always in the form of an RDF term. So in a plain store a label L is <L>,
 * and a computed value is a literal with its datatype. */
KgStatus kg_rows_term(KgRows *rows, KgId cell, KgText *term);

/* May be called before the end, which stops the run. */
void kg_rows_close(KgRows *rows);

/* ---- Updating ----------------------------------------------------------------------------- */

/* Puts the net effect of a SPARQL Update into `change`, for the caller to commit or, after a
 * failure, abandon. Each operation sees kg_change_snapshot and the operations before it, but not
 * what other calls have put into the change. It draws on the change's budget. */
KgStatus kg_change_sparql(KgChange *change, KgSpan text, const char *name, const KgWatch *watch,
                          KgError *error);

/* As kg_change_sparql. `options` may be NULL. */
KgStatus kg_change_sparql_with(KgChange *change, KgSpan text, const char *name,
                               const KgQueryOptions *options, const KgWatch *watch, KgError *error);

/* Whether `head`, the first bytes of a file of changes, starts as SPARQL Update does, and not as
 * RDF Patch or edge lines do. A query that starts with PREFIX or BASE passes too. */
bool kg_starts_sparql_update(KgSpan head);

KG_END_DECLARATIONS

#endif

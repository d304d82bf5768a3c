/* Dictionary encoding, out of core. Each thread numbers the terms that it meets, in a dictionary of
 * its own, and notes its edges by those local numbers. When that dictionary is full it is written
 * out, sorted, as a run, and the thread starts afresh. A merge of all runs then gives each term its
 * ID (term_merge.h), and the edges are renumbered.
 *
 * Sorting loses the order in which edges came, so each carries its phase: a counter that is even
 * while the caller adds and odd while it removes, and moves on at each new step of a change. */
#ifndef LOADER_ENCODE_ENCODER_H
#define LOADER_ENCODE_ENCODER_H

#include "loader/build_context.h"
#include "loader/encode/local_dictionary.h"
#include "loader/input/input.h"
#include "store/base/intern.h"

/* An edge by a run's numbers; or a mark for the edges that follow: PHASE_MARK and the halves of
 * their phase, or GRAPH_MARK and their graph. */
typedef struct {
    uint32_t at[3];
} LocalEdge;

#define PHASE_MARK UINT32_MAX
#define GRAPH_MARK (UINT32_MAX - 1)

/* In place of a graph's number. Without a graph, an edge is added to the unnamed one or removed
 * from all. */
#define LOCAL_NO_GRAPH UINT32_MAX
#define LOCAL_UNNAMED_GRAPH (UINT32_MAX - 1)

/* The new terms that edges name by a temporary ID, which is a term's number here plus the limit
 * of the store's IDs. */
typedef struct {
    Intern keys; /* a tag, then a label */
    uint32_t *uses;
    size_t capacity;
} TempIds;

/* An edge that came with its IDs, or temporary ones. */
typedef struct {
    KgEdge edge;
    KgId graph; /* KG_ANY for none */
    uint64_t phase;
} IdEdge;

/* The removal of all edges from a graph, or for KG_ANY from all graphs. */
typedef struct {
    KgId graph;
    uint64_t phase;
} Clearing;

typedef struct {
    uint64_t terms_begin, terms_end, edges_begin, edges_end; /* in its thread's run files */
    uint32_t terms;
} TermRun;

/* One thread's part. */
typedef struct {
    LocalDictionary dictionary;
    RunFile terms, edges;
    TermRun *runs;
    size_t run_count, run_capacity;
    uint64_t edge_count;
    uint64_t phase; /* of the last edge of the open run; each run starts at 0 */
    uint32_t graph; /* likewise; each run starts with none */
    bool has_graphs;
    char padding[64]; /* keeps two threads off one cache line */
} EncoderThread;

typedef struct {
    BuildContext *work;
    const KgSettings *settings; /* whose terms may change until the first statement */
    bool mirror;                /* each edge also stands for its reverse */
    uint64_t phase;
    uint64_t *step_ends; /* for each step before the current one, the phase after its last */
    size_t step, step_capacity;
    EncoderThread *threads; /* one for each of the context's threads */
    RunFile known;
    bool known_has_graphs;
    Clearing *clearings;
    size_t clearing_count, clearing_capacity;
    TempIds temp_ids; /* once finished, they are the last run of all */
} Encoder;

/* Must not move. Free it after a failure too. */
KgStatus encoder_open(Encoder *encoder, BuildContext *work, const KgSettings *settings,
                      bool mirror);
void encoder_free(Encoder *encoder);

/* Runs input_read with the context's resources, which it fills into `job`. */
KgStatus encoder_read(Encoder *encoder, InputJob job, const char *const *paths, size_t count,
                      const InputSink *sink, KgError *error);

/* Starts the next step of a change, with a phase of its own. */
KgStatus encoder_step(Encoder *encoder);
size_t encoder_step_of(const Encoder *encoder, uint64_t phase);

/* Starts the next phase, unless the current one already does as `remove` says. */
void encoder_set_action(Encoder *encoder, bool remove);

/* Threads may add at once, each with its own `thread`, as long as no statement needs a new phase.
 */
KgStatus encoder_add(Encoder *encoder, unsigned thread, const Statement *statements, size_t count,
                     KgError *error);

/* Gives the number of the temporary ID for `label`. */
KgStatus encoder_temp_id(Encoder *encoder, KgSpace space, KgSpan label, size_t *number);

/* Notes that an edge has the temporary ID `number` at `field`, and gives its label. False if there
 * is none of that number for that field. */
bool encoder_use_temp_id(Encoder *encoder, uint64_t number, KgField field, KgSpan *label);

/* Adds an edge by its IDs, as it is, in the current phase. */
KgStatus encoder_add_ids(Encoder *encoder, KgEdge edge, KgId graph, KgError *error);

/* Has the current phase, which removes, undo all earlier additions to `graph`. */
KgStatus encoder_clear(Encoder *encoder, KgId graph);

/* Whether any edge came with a graph. */
bool encoder_has_graphs(const Encoder *encoder);

/* Spills the open runs, and makes all run files readable. */
KgStatus encoder_finish(Encoder *encoder, KgError *error);

uint64_t encoder_edges(const Encoder *encoder);

#endif

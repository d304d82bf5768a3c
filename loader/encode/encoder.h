/* Dictionary encoding, out of core. Each thread numbers the terms that it meets and notes its edges
 * by those numbers. When its memory is full it spills the terms, sorted, and starts a new lot. A
 * merge of all lots then gives each term its ID (term_merge.h), and the edges are renumbered.
 *
 * A change that both adds and removes runs in phases: even ones add, odd ones remove. */
#ifndef LOADER_ENCODE_ENCODER_H
#define LOADER_ENCODE_ENCODER_H

#include "loader/build_context.h"
#include "loader/encode/local_dictionary.h"
#include "loader/input/input.h"
#include "store/base/intern.h"

/* An edge by a lot's numbers; or PHASE_MARK, and the halves of the phase of the edges that follow.
 */
typedef struct {
    uint32_t at[3];
} LocalEdge;

#define PHASE_MARK UINT32_MAX

/* A new term that edges name by a stand-in for its ID: its number among such terms, plus the limit
 * of the store's IDs. */
typedef struct {
    Intern keys; /* a tag, then a label */
    uint32_t *uses;
    size_t capacity;
} TempIds;

/* An edge that came with its IDs, or stand-ins. */
typedef struct {
    KgEdge edge;
    uint64_t phase;
} KnownEdge;

typedef struct {
    uint64_t terms_begin, terms_end, edges_begin, edges_end; /* on its lane's tapes */
    uint32_t terms;
} TermRun;

/* One thread's part. */
typedef struct {
    LocalDictionary dictionary;
    RunFile terms, edges;
    TermRun *runs;
    size_t run_count, run_capacity;
    uint64_t edge_count;
    uint64_t phase;   /* of the last edge of the open lot; each lot starts at 0 */
    char padding[64]; /* keeps two lanes off one cache line */
} EncoderThread;

typedef struct {
    BuildContext *work;
    const KgSettings *settings; /* whose terms may change until the first statement */
    bool mirror;                /* each edge also stands for its reverse */
    uint64_t phase;
    uint64_t *step_ends; /* for each step before the current one, the phase after its last */
    size_t step, step_capacity;
    EncoderThread *threads; /* one for each of the workshop's threads */
    RunFile known;
    TempIds temp_ids; /* once finished, they are the last lot of all */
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
void encoder_turn(Encoder *encoder, bool remove);

/* Threads may add at once, each on its lane, as long as no statement needs a new phase. */
KgStatus encoder_add(Encoder *encoder, unsigned thread, const Statement *statements, size_t count,
                     KgError *error);

/* Gives the number of a stand-in for `label`. */
KgStatus encoder_temp_id(Encoder *encoder, KgSpace space, KgSpan label, size_t *number);

/* Notes that an edge has stand-in `number` at `field`, and gives its label. False if there is none
 * of that number for that field. */
bool encoder_use_temp_id(Encoder *encoder, uint64_t number, KgField field, KgSpan *label);

/* Adds an edge by its IDs, as it is, in the current phase. */
KgStatus encoder_add_known(Encoder *encoder, KgEdge edge, KgError *error);

/* Spills the open lots, and makes all tapes readable. */
KgStatus encoder_finish(Encoder *encoder, KgError *error);

uint64_t encoder_edges(const Encoder *encoder);

#endif

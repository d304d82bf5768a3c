/* Files to statements: the one entry to decompression, decoding and every parser. */
#ifndef LOADER_INPUT_INPUT_H
#define LOADER_INPUT_INPUT_H

#include "loader/input/options.h"

typedef KgStatement Statement;

/* Where statements go. What is passed lives only during the call. A failure ends the reading. */
typedef struct {
    /* Says what the labels are: once, before any statement, unless the input is empty. */
    KgStatus (*terms)(void *context, KgTerms terms, KgError *error);

    /* Gives a prefix declaration: in the order of the input, from one thread at a time. */
    KgStatus (*prefix)(void *context, KgSpan name, KgSpan iri, KgError *error);

    /* Gives a batch of some hundred statements. Workers, numbered below InputJob.threads, call it
     * at once and in any order; but all of a patch comes from worker 0, in order, without its
     * aborted transactions. */
    KgStatus (*statements)(void *context, unsigned worker, const Statement *batch, size_t count,
                           KgError *error);
    void *context;
} InputSink;

typedef struct {
    const InputOptions *options;
    const KgWatch *watch;
    unsigned threads;         /* that parse; reading and decompressing take one more */
    size_t memory;            /* for buffers; only a single long term may take more */
    const char *scratch;      /* folder for temporary files */
    const char *skipped_path; /* for --skip-bad's lines, if the options name no file */
    bool encoded;             /* a node must be a number below KG_ID_LIMIT, without leading zeros */
    const char *name; /* unless NULL, stands for the one path, in messages and for its extension */
    const KgPrefix *prefixes; /* of --prefix; in an update they go before the store's */
    size_t prefix_count;

    /* For an update only. */
    KgSnapshot *store;       /* whose kind of terms and whose prefixes apply; NULL for a load */
    KgAction action;         /* KG_ADD for a load */
    const char *blank_scope; /* put before the name of each blank node that is to be a new node */
} InputJob;

/* Reads `paths`, each a file, a folder, an archive or "-", into `sink`. */
KgStatus input_read(const InputJob *job, const char *const *paths, size_t count,
                    const InputSink *sink, KgError *error);

/* As kg_update_check_new. The job has a store and a name. */
KgStatus input_check_new(const InputJob *job, KgUpdateCheck **out);

#endif

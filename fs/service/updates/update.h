/* An update, from when it is made until it has its line in the log. */
#ifndef FS_SERVICE_UPDATES_UPDATE_H
#define FS_SERVICE_UPDATES_UPDATE_H

#include "fs/service/jobs/job.h"
#include "fs/service/records/update_file.h"
#include "store/base/spill_buffer.h"

typedef enum {
    SOURCE_FILE,    /* `path`, which may yet turn out to be a program */
    SOURCE_PROGRAM, /* `program`: rules, or else SPARQL Update */
    SOURCE_ROWS,    /* `rows` of a patch */
    SOURCE_UNDO,    /* the inverse of update `undone` */
    SOURCE_FAILURE  /* nothing: it only has to be rejected, for the reason in `failure` */
} UpdateSource;

#define UPDATE_ROWS_MEMORY ((size_t)1 << 20) /* more rows than this wait on disk */

struct KgUpdate {
    Job job; /* first, so that the scheduler's job is the update */
    struct Committer *committer;
    KgInbox inbox;
    UpdateSource source;
    char *name; /* what the user calls it, for messages, the log and the extension */

    char *path;
    int bytes; /* the descriptor that `path` stands for, or -1 */
    const KgOptions *options;
    KgText graph; /* the label of the one that it is confined to, or empty */
    KgText program;
    const KgQueryOptions *query_options; /* for SPARQL Update; borrowed, and not sent to a daemon */
    SpillBuffer rows;
    KgTerms terms;
    bool has_terms;
    bool clears;        /* a graph, which may be large */
    bool needs_edges;   /* its file is rejected if it gives none */
    bool rows_are_read; /* from a file, so their graph names count as a file's do */
    uint64_t undone;    /* 0 for the last */
    bool force;
    bool strict;
    KgError failure;

    bool has_file; /* in the store, to be removed when it lands or else kept as rejected */
    UpdateFile file;
    KgSink dry_run;            /* unless its `write` is NULL */
    uint64_t required_version; /* or 0 */
    bool sets_history_limit;
    uint64_t history_limit;
    KgError notices; /* of reading it, where a client did that */

    KgOutcome outcome;
    bool has_landed; /* so its file is removed when it is freed, if not before */
};

typedef struct {
    char text[32];
} DescriptorPath;

/* A path that opens the file of a descriptor, wherever that has moved. */
DescriptorPath descriptor_path(int file);

/* NULL if there is no memory. */
KgUpdate *update_new(KgInbox inbox, UpdateSource source, const char *name);

/* Makes the open file `bytes` the source, and takes it over, also after a failure. */
KgStatus update_take_bytes(KgUpdate *update, int bytes);

/* For an update that has landed. */
void update_remove_file(KgUpdate *update);

/* The kind of its job: the name of the command that would make it. */
const char *update_kind(const KgUpdate *update);

const char *inbox_name(KgInbox inbox);
KgAction update_action(KgInbox inbox);

/* Whether a file for `inbox` is rules or SPARQL Update, to judge by its name and its bytes so far.
 */
bool update_is_program(KgInbox inbox, const char *name, const char *path);

/* Whether it is a file in the store that has no bytes. */
bool update_is_empty(const KgUpdate *update);

/* Whether it is quick to read, and can share a commit with others. */
bool update_is_small(const KgUpdate *update);

/* The value of one of its options; "" for a flag, and NULL if it is not given. */
const char *update_option(const KgUpdate *update, const char *wanted);

/* What messages call its program. */
const char *update_program_name(const KgUpdate *update);

/* Reads a file that is a program into memory. Does nothing for any other source. */
KgStatus update_load_program(KgUpdate *update, KgError *error);

/* Takes the graph that its options name in `snapshot`, unless it has one. */
KgStatus update_find_graph(KgUpdate *update, KgSnapshot *snapshot, KgError *error);

/* The options to read its file with: its own, and its graph. The caller frees `*out`, after a
 * failure too. */
KgStatus update_file_options(const KgUpdate *update, KgOptions **out, KgError *error);

/* The name that kg_change_read is to call its file by. */
const char *update_file_alias(const KgUpdate *update);

#endif

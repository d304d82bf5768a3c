/* What a load, update, merge or rebuild has to work with: threads, memory and folders. */
#ifndef LOADER_BUILD_CONTEXT_H
#define LOADER_BUILD_CONTEXT_H

#include "store/base/sort/context.h"
#include "store/file/write_context.h"

/* What the user asked for; 0 or NULL for the default. */
typedef struct {
    KgBudget *budget;
    size_t memory;
    unsigned threads, io_threads;
    char *scratch;
} Resources;

/* Refuses a scratch folder that is of no use, before any work is lost on it. */
KgStatus resources_check(const Resources *asked, KgError *error);

/* Fills in the defaults for memory and threads, and keeps to as many threads as the limit on open
 * files allows. */
Resources resources_resolve(Resources asked);

/* `usual`, but for what `asked` sets. */
Resources resources_override(Resources usual, const Resources *asked);

/* Must not move once open. */
typedef struct {
    const KgWatch *watch;
    OpenFolder folder; /* where the store's new files are made */
    size_t memory;     /* the most; each stage plans with a share of it, and takes what it uses */
    unsigned threads;
    SortContext sort;
} BuildContext;

/* What is passed must outlive the context. Scratch files go to `folder` by default, since /tmp is
 * often memory. */
void build_context_open(BuildContext *work, Resources resources, OpenFolder folder,
                        const KgWatch *watch);
void build_context_close(BuildContext *work);

/* A context for one thread's writers. */
WriteContext build_context_writing(const BuildContext *work);

/* The threads that are worth starting for so many edges or terms. */
unsigned build_context_threads(const BuildContext *work, uint64_t items);

#endif

/* What a load, update, merge or rebuild has to work with: threads, memory and folders. */
#ifndef LOADER_SORT_WORKSHOP_H
#define LOADER_SORT_WORKSHOP_H

#include "loader/sort/io.h"
#include "store/file/desk.h"

/* What the user asked for; 0 or NULL for the default. */
typedef struct {
    size_t memory;
    unsigned threads, io_threads;
    char *scratch;
} Resources;

/* Refuses a scratch folder that is of no use, before any work is lost on it. */
KgStatus resources_check(const Resources *asked, KgError *error);

/* Fills in the defaults, but for the scratch folder, and keeps to as many threads as the limit on
 * open files allows. */
Resources resources_settle(Resources asked);

/* Must not move once open. */
typedef struct {
    const KgWatch *watch;
    const char *folder; /* where the store's new files are made */
    const char *scratch;
    size_t memory;
    unsigned threads;
    IoPool io;
} Workshop;

/* What is passed must outlive the workshop. Temporary files go to `folder` by default, since /tmp
 * is often memory. */
void workshop_open(Workshop *shop, Resources resources, const char *folder, const KgWatch *watch);
void workshop_close(Workshop *shop);

/* A desk for one thread. */
Desk workshop_desk(const Workshop *shop);

/* The threads that are worth starting for so many edges or terms. */
unsigned workshop_threads(const Workshop *shop, uint64_t items);

#endif

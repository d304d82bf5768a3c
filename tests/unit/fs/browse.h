/* Reading a tree in tests. */
#ifndef TESTS_UNIT_FS_BROWSE_H
#define TESTS_UNIT_FS_BROWSE_H

#include "fs/service/service.h"
#include "fs/tree/content/content.h"
#include "tests/unit/support/support.h"

typedef struct {
    KgSnapshot *snapshot;
    Service *service;
    Tree *tree;
    KgText text; /* what was read last */
} Browse;

Browse browse_open(const char *store);
void browse_close(Browse *browse);

/* Puts a file's bytes, a link's target or a folder's names, a line each, in `browse->text`. A
 * folder is listed a few names at a time. */
KgStatus browse_try(Browse *browse, const char *path);

/* That text, or else the words for the failure, such as "not found". */
const char *browse_read(Browse *browse, const char *path);

#endif

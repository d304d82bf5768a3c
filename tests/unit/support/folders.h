/* Looking at and filling folders. Paths that are returned live as long as the test program. */
#ifndef TESTS_UNIT_SUPPORT_FOLDERS_H
#define TESTS_UNIT_SUPPORT_FOLDERS_H

#include "tests/unit/support/support.h"

const char *path_in(const char *folder, const char *name);

/* Writes a file, and makes the folders on the way to it. */
void write_in(const char *folder, const char *name, const char *content);

/* The content of a file. */
const char *read_in(const char *folder, const char *name);

/* The sorted paths of the files under `folder`, with a space after each. */
const char *files_in(const char *folder);

/* Of the names and bytes of all that is under `folder`. */
uint64_t digest_of(const char *folder);

#endif

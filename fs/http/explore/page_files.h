/* The files of fs/http/page, which embed.sh compiles into the program. */
#ifndef FS_HTTP_EXPLORE_PAGE_FILES_H
#define FS_HTTP_EXPLORE_PAGE_FILES_H

#include <stddef.h>

typedef struct {
    const char *name; /* NULL ends the list */
    const unsigned char *bytes;
    size_t size;
} PageFile;

extern const PageFile page_files[];

#endif

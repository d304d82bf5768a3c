/* Reading a query, rules or the start of an update, from a file or from standard input for "-". */
#ifndef FS_SERVICE_TEXT_FILE_H
#define FS_SERVICE_TEXT_FILE_H

#include "store/kgfs.h"

/* Appends the whole file, which `name` stands for in messages. */
KgStatus text_file_read(const char *path, const char *name, size_t limit, KgText *text,
                        KgError *error);

/* Its first bytes, in `head`, without using them up. Empty for what cannot be read twice. */
KgSpan text_file_head(const char *path, char *head, size_t size);

#endif

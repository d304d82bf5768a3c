/* Commands in messages, written so that they can be pasted into a shell. Each call appends a space
 * before each word. */
#ifndef FS_CLI_SHELL_WORDS_H
#define FS_CLI_SHELL_WORDS_H

#include "store/base/text.h"

/* A path that starts with a dash gets ./ before it. */
KgStatus shell_append_path(KgText *command, const char *path);

/* The `read_options` of a SourceNote. */
KgStatus shell_append_options(KgText *command, const KgText *read_options);

#endif

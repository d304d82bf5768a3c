/* The folders that take updates, and who reads which file in them. */
#ifndef FS_TREE_UPDATES_HANDLERS_H
#define FS_TREE_UPDATES_HANDLERS_H

#include "store/kgfs.h"

/* Each is a folder in updates/, and a command. */
typedef enum { INBOX_ADD, INBOX_REMOVE, INBOX_PATCH, INBOX_INFER } Inbox;

typedef struct {
    Inbox inbox;
    const char *path;         /* where the bytes are: a file, a folder, or "-" */
    const char *name;         /* what the user calls them, for messages and the extension */
    const KgOptions *options; /* may be NULL */
    const KgWatch *watch;     /* its notices reach the log */
} Update;

/* Puts `update` into `change`, which the caller then commits or abandons. */
KgStatus handler_read(KgChange *change, const Update *update, KgError *error);

/* Whether the library itself reads `update`, to judge by its bytes so far; and as what. */
bool handler_is_library(const Update *update, KgAction *action);

#endif

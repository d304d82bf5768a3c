/* The history in the tree: updates/applied/N.rdfp, and the list in updates/history. */
#ifndef FS_SERVICE_HISTORY_FILES_H
#define FS_SERVICE_HISTORY_FILES_H

#include "fs/tree/tree.h"

extern const EntryOps applied_ops, applied_file_ops, history_list_ops;

#endif

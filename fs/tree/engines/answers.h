/* The answers under queries/. */
#ifndef FS_TREE_ENGINES_ANSWERS_H
#define FS_TREE_ENGINES_ANSWERS_H

#include "fs/tree/tree.h"

/* An answer, whose variant is its KgResultFormat; one that is derived from NAME.tsv, by its range
 * and its `file_form`; and NAME.error. */
extern const EntryOps answer_ops, answer_derived_ops, answer_error_ops;

#endif

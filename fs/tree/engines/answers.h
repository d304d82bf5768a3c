/* The answers under queries/. */
#ifndef FS_TREE_ENGINES_ANSWERS_H
#define FS_TREE_ENGINES_ANSWERS_H

#include "fs/tree/tree.h"

/* An answer, whose variant is its KgResultFormat; one that is derived from NAME.tsv, by its range
 * and its `file_form`; and NAME.error. */
extern const EntryOps answer_ops, answer_derived_ops, answer_error_ops;

/* The `attachment` of an answer whose query the store does not keep. It has no NAME.tsv to derive a
 * form from, so its lines are converted as they are found. */
#define ANSWER_UNSAVED SIZE_MAX

/* Runs `query`, and writes the answer that `entry` asks for. */
KgStatus answer_write(const Entry *entry, KgQuery *query, const KgSink *out, const KgWatch *watch,
                      KgError *error);

#endif

/* queries/: each NAME.rq or NAME.sparql is an attachment of the store, and its answers are computed
 * files. */
#ifndef FS_TREE_ENGINES_QUERIES_H
#define FS_TREE_ENGINES_QUERIES_H

#include "fs/tree/tree.h"

/* Whether a file called `name` is a query. */
bool query_is_name(KgSpan name);

#define QUERY_ATTACHMENT_SIZE 320

/* The name of the attachment that keeps the query `name`. */
void query_attachment(const char *name, char attachment[QUERY_ATTACHMENT_SIZE]);

/* Gives the text of the query `name`, which lives as long as `snapshot`. */
KgStatus query_find(KgSnapshot *snapshot, const char *name, KgSpan *text);

/* For NAME.rq or any of its answers: the query's text and, unless `name` is NULL, "NAME.rq". Both
 * live as long as the snapshot. */
KgStatus query_text(const Entry *entry, KgSpan *text, const char **name);

/* Makes `entry` the answer that ends in `extension`, such as ".csv", of a query that is not saved.
 * False if answers have no such extension. The caller adds the tree, the snapshot and the budget.
 */
bool query_unsaved_answer(const char *extension, Entry *entry);

/* The `stamp` and the `time` of an answer. */
uint64_t query_stamp(const Entry *entry);
uint64_t query_time(const Entry *entry);

#endif

/* A bounded cache of results that are dear to make. Each is made once, however many ask at once. */
#ifndef FS_TREE_CONTENT_MEMO_H
#define FS_TREE_CONTENT_MEMO_H

#include "fs/tree/tree.h"

typedef struct Memo Memo;
typedef struct Result Result;

typedef KgStatus MemoWork(const Place *place, Spool *out, const KgWatch *watch, KgError *error);

KgStatus memo_new(const char *scratch, Memo **out);

/* Every result must have been released. */
void memo_free(Memo *memo);

/* Gives what `work` makes of `place`, running it on this thread unless it is at hand or under way.
 * Places are alike if their stamps are, and all that their paths said. Failures are not remembered.
 * `work` may itself ask for another result. */
KgStatus memo_get(const Place *place, MemoWork *work, const KgWatch *watch, Result **out,
                  KgError *error);

/* The size of that result, or 0 if it is not at hand. */
uint64_t memo_size(const Place *place, MemoWork *work);

/* Drops the results of versions before `version` that nobody holds. */
void memo_sweep(Memo *memo, uint64_t version);

const Spool *result_bytes(const Result *result);
void result_release(Result *result);

#endif

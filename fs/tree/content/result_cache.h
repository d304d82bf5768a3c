/* A bounded cache of results that are costly to make. Each is made once, however many ask at once.
 *
 * Two entries have the same result if they have the same stamp, and their paths said the same. */
#ifndef FS_TREE_CONTENT_RESULT_CACHE_H
#define FS_TREE_CONTENT_RESULT_CACHE_H

#include "fs/tree/tree.h"

typedef struct ResultCache ResultCache;
typedef struct Result Result;

typedef KgStatus ResultWork(const Entry *entry, const KgSink *out, const KgWatch *watch,
                            KgError *error);

KgStatus result_cache_new(ResultCache **out);

/* Every result must have been released. */
void result_cache_free(ResultCache *cache);

/* Gives what `work` makes of `entry`, running it on this thread unless it is at hand or under way.
 * `watch` is polled unless the result is at hand. Work that failed is run again. `work` may itself
 * ask for another result. */
KgStatus result_cache_get(const Entry *entry, ResultWork *work, const KgWatch *watch, Result **out,
                          KgError *error);

/* The size of that result, or 0 if it is not at hand. */
uint64_t result_cache_size(const Entry *entry, ResultWork *work);

/* Keeps why the work failed, until it is run again or the cache needs the room. */
void result_cache_note_failure(const Entry *entry, ResultWork *work, const KgError *failure);

/* False if no failure is kept. */
bool result_cache_failure(const Entry *entry, ResultWork *work, KgError *failure);

/* Drops the results of versions before `version` that nobody holds. */
void result_cache_sweep(ResultCache *cache, uint64_t version);

const SpillBuffer *result_bytes(const Result *result);
void result_release(Result *result);

#endif

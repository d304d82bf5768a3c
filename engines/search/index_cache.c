/* Finding a layer's word index, or making it and keeping it. */
#include "engines/search/index_cache.h"

#include "engines/search/index_build.h"
#include "store/base/disk/temp_file.h"
#include "store/base/file.h"
#include "store/base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define INDEX_SUFFIX ".search"
#define FEW_TERMS 512 /* a scan of so many takes well under a millisecond */
#define WAIT_MICROSECONDS 5000

typedef struct {
    uint64_t digest;
    int file;
} TemporaryIndex;

struct KgSearchCache {
    char *tmp;
    bool read_only;
    atomic_bool building;
    pthread_mutex_t lock; /* of the rest */
    TemporaryIndex *temporary;
    size_t count, capacity;
};

KgStatus kg_search_cache_new(const char *tmp, bool read_only, KgSearchCache **out)
{
    char *folder = strdup(tmp ? tmp : file_temporary_folder());
    *out = folder ? malloc(sizeof **out) : NULL;
    if (!*out) {
        free(folder);
        return KG_NO_MEMORY;
    }
    **out = (KgSearchCache){folder, read_only, false, PTHREAD_MUTEX_INITIALIZER, NULL, 0, 0};
    return KG_OK;
}

void kg_search_cache_free(KgSearchCache *cache)
{
    if (!cache)
        return;
    for (size_t i = 0; i < cache->count; i++)
        file_close(cache->temporary[i].file);
    free(cache->temporary);
    free(cache->tmp);
    free(cache);
}

static bool needs_index(const KgSnapshot *snapshot, const KgLayerTerms *terms)
{
    return terms->limit - terms->first > FEW_TERMS && !kg_info(snapshot)->settings->encoded;
}

/* ---- Finding ---- */

/* Takes over `file`, which may be -1. */
static bool adopt(int file, const KgLayerTerms *terms, IndexFile *index)
{
    if (file >= 0 && index_file_open(file, terms, index) == KG_OK)
        return true;
    file_close(file);
    return false;
}

static bool find_kept(SearchContext *context, const KgLayerTerms *terms, IndexFile *index)
{
    char path[PATH_MAX];
    return snprintf(path, sizeof path, "%s/%s" INDEX_SUFFIX, kg_info(context->snapshot)->path,
                    terms->file) < PATH_MAX &&
           adopt(open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK), terms, index);
}

/* A temporary index comes first, since it may stand in for a kept one that is damaged. */
static bool find(SearchContext *context, const KgLayerTerms *terms, IndexFile *index)
{
    KgSearchCache *cache = context->cache;
    int file = -1;
    if (cache) {
        pthread_mutex_lock(&cache->lock);
        for (size_t i = 0; i < cache->count && file < 0; i++)
            if (cache->temporary[i].digest == terms->digest)
                file = fcntl(cache->temporary[i].file, F_DUPFD_CLOEXEC, 0);
        pthread_mutex_unlock(&cache->lock);
    }
    return adopt(file, terms, index) || find_kept(context, terms, index);
}

/* ---- Making ---- */

static KgStatus build_into(SearchContext *context, const KgLayerTerms *terms, int file,
                           const char *folder, IndexFile *index)
{
    TRY(index_build(context->snapshot, terms, file, folder, context->watch, &context->budget,
                    &context->error));
    int copy = fcntl(file, F_DUPFD_CLOEXEC, 0);
    if (copy < 0)
        return FAIL_ERRNO(&context->error, "cannot read the new search index in %s", folder);
    return adopt(copy, terms, index)
               ? KG_OK
               : FAIL(&context->error, KG_IO,
                      "the new search index in %s does not read back as it was written", folder);
}

static bool publish(const KgLayerTerms *terms, TempFile *temp)
{
    char name[sizeof terms->file + sizeof INDEX_SUFFIX];
    snprintf(name, sizeof name, "%s" INDEX_SUFFIX, terms->file);
    return (unlinkat(temp->folder, name, 0) == 0 || errno == ENOENT) &&
           (temp_file_publish(temp, temp->folder, name) || errno == EEXIST);
}

/* The index shows the layer's words, so it gets the layer's permissions. A layer that is gone has
 * been merged or rebuilt since the snapshot was taken, and gives KG_NOT_FOUND. */
static KgStatus make_kept(SearchContext *context, const KgLayerTerms *terms, IndexFile *index)
{
    const char *store = kg_info(context->snapshot)->path;
    struct stat layer;
    TempFile temp = {0};
    if (context->cache && context->cache->read_only)
        return KG_READ_ONLY;
    int folder = open(store, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    bool opened = folder >= 0 && fstatat(folder, terms->file, &layer, 0) == 0 &&
                  temp_file_open(&temp, folder);
    if (opened) /* a file system that refuses has no permissions to get wrong */
        (void)fchmod(temp.file, layer.st_mode & 0666);
    KgStatus status = opened ? build_into(context, terms, temp.file, store, index) : KG_OK;
    if (status == KG_OK && !(opened && publish(terms, &temp))) {
        status = FAIL_ERRNO(&context->error, "cannot keep the search index in %s", store);
        file_close(opened ? index->leaves.file : -1);
    }
    temp_file_close(&temp);
    file_close(folder);
    return status;
}

static bool has_layer(const KgSnapshot *snapshot, uint64_t digest)
{
    KgLayerTerms terms;
    for (size_t i = 0; kg_layer_terms(snapshot, i, &terms); i++)
        if (terms.digest == digest)
            return true;
    return false;
}

/* Holds `added` in place of any index of the same layer, or of one that `snapshot` lacks. */
static KgStatus hold(KgSearchCache *cache, const KgSnapshot *snapshot, TemporaryIndex added)
{
    pthread_mutex_lock(&cache->lock);
    for (size_t i = cache->count; i-- > 0;) {
        TemporaryIndex *held = &cache->temporary[i];
        if (held->digest == added.digest || !has_layer(snapshot, held->digest)) {
            file_close(held->file);
            *held = cache->temporary[--cache->count];
        }
    }
    KgStatus status = ARRAY_RESERVE(cache->temporary, cache->capacity, cache->count + 1);
    if (status == KG_OK)
        cache->temporary[cache->count++] = added;
    pthread_mutex_unlock(&cache->lock);
    return status;
}

static KgStatus make_temporary(SearchContext *context, const KgLayerTerms *terms, IndexFile *index)
{
    KgSearchCache *cache = context->cache;
    int file = file_scratch(cache->tmp);
    if (file < 0)
        return FAIL_ERRNO(&context->error, "cannot write the search index in %s", cache->tmp);
    KgStatus status = build_into(context, terms, file, cache->tmp, index);
    if (status == KG_OK &&
        (status = hold(cache, context->snapshot, (TemporaryIndex){terms->digest, file})) != KG_OK)
        file_close(index->leaves.file);
    if (status != KG_OK)
        file_close(file);
    return status;
}

/* Whether a failure of make_kept is the folder's, so that another folder may do. */
static bool is_folder_fault(KgStatus status)
{
    return status == KG_READ_ONLY || status == KG_NO_SPACE || status == KG_IO ||
           status == KG_NOT_FOUND;
}

static KgStatus make(SearchContext *context, const KgLayerTerms *terms, IndexFile *index)
{
    KgStatus status = make_kept(context, terms, index);
    if (!is_folder_fault(status))
        return status;
    if (status != KG_NOT_FOUND && context->error.status == status)
        watch_notice(context->watch, "%s; searching goes on without keeping it",
                     context->error.message);
    error_clear(&context->error);
    return context->cache ? make_temporary(context, terms, index) : KG_NOT_FOUND;
}

/* Lets one thread of a cache build at a time. */
static KgStatus begin_building(SearchContext *context)
{
    while (context->cache && atomic_exchange(&context->cache->building, true)) {
        TRY(watch_poll(context->watch));
        usleep(WAIT_MICROSECONDS);
    }
    return KG_OK;
}

static void end_building(SearchContext *context)
{
    if (context->cache)
        context->cache->building = false;
}

KgStatus index_cache_open(SearchContext *context, const KgLayerTerms *terms, bool anew,
                          IndexFile *index)
{
    if (!needs_index(context->snapshot, terms))
        return KG_NOT_FOUND;
    if (!anew && find(context, terms, index))
        return KG_OK;
    TRY(begin_building(context));
    KgStatus status = !anew && find(context, terms, index) ? KG_OK : make(context, terms, index);
    end_building(context);
    return status;
}

static KgStatus keep_all(SearchContext *context)
{
    KgLayerTerms terms;
    for (size_t i = 0; kg_layer_terms(context->snapshot, i, &terms); i++) {
        IndexFile index = {.leaves.file = -1};
        if (!needs_index(context->snapshot, &terms))
            continue;
        if (context->cache)
            TRY(index_cache_open(context, &terms, false, &index));
        else if (!find_kept(context, &terms, &index))
            TRY(make_kept(context, &terms, &index));
        file_close(index.leaves.file);
    }
    return KG_OK;
}

KgStatus kg_search_prepare(KgSnapshot *snapshot, KgSearchCache *cache, const KgWatch *watch,
                           KgBudget *budget, KgError *error)
{
    SearchContext context;
    search_begin(&context, snapshot, cache, watch, budget);
    return search_end(&context, keep_all(&context), error);
}

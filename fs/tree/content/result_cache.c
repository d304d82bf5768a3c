/* A bounded cache of results that are dear to make. */
#include "fs/tree/content/result_cache.h"

#include "fs/tree/wait.h"
#include "store/base/memory.h"

#include <stdlib.h>

#define RESULT_MEMORY MIB /* a larger result goes to disk */

/* Limits to the results that are kept while nobody holds them. */
#define MOST_RESULTS 1024
#define MOST_FILES 64
#define MOST_MEMORY (32 * MIB)
#define MOST_DISK ((uint64_t)4 << 30)

typedef struct {
    ResultWork *work;
    uint64_t version;
    uint64_t words[16];
} Key;

struct Result {
    Result *next; /* less recently used */
    ResultCache *cache;
    Key key;
    SpillBuffer bytes;
    size_t holders;
    bool ready;
};

struct ResultCache {
    pthread_mutex_t lock;
    pthread_cond_t settled;
    Result *results;
    const char *scratch;
    uint64_t oldest_version;
};

static Key key_of(const Entry *entry, ResultWork *work)
{
    return (Key){work,
                 kg_info(entry->snapshot)->version,
                 {entry_stamp(entry), entry->pattern.source, entry->pattern.relation,
                  entry->pattern.destination, entry->space, entry->id, entry->variant, entry->start,
                  entry->goal, entry->steps, entry->seed, entry->order, entry->form, entry->fields,
                  entry->first, entry->most}};
}

/* The link to the result with `key`, or the last link. */
static Result **find(ResultCache *cache, const Key *key)
{
    Result **link = &cache->results;
    while (*link && ((*link)->key.work != key->work ||
                     memcmp((*link)->key.words, key->words, sizeof key->words) != 0))
        link = &(*link)->next;
    return link;
}

static void drop(Result **link)
{
    Result *result = *link;
    *link = result->next;
    spill_buffer_free(&result->bytes);
    free(result);
}

/* The newest idle result stays whatever its size: it is the likeliest to be read again. */
static void trim(ResultCache *cache)
{
    uint64_t results = 0, files = 0, memory = 0, disk = 0;
    for (Result **link = &cache->results; *link;) {
        const Result *result = *link;
        if (!result->holders) {
            const SpillBuffer *bytes = &result->bytes;
            bool fits = results < MOST_RESULTS && files + bytes->has_file <= MOST_FILES &&
                        memory + bytes->tail.capacity <= MOST_MEMORY &&
                        (!bytes->spilled || disk + bytes->spilled <= MOST_DISK);
            if (result->key.version < cache->oldest_version || (results && !fits)) {
                drop(link);
                continue;
            }
            results++;
            files += bytes->has_file;
            memory += bytes->tail.capacity;
            disk += bytes->spilled;
        }
        link = &(*link)->next;
    }
}

KgStatus result_cache_new(const char *scratch, ResultCache **out)
{
    *out = malloc(sizeof **out);
    if (!*out)
        return KG_NO_MEMORY;
    **out = (ResultCache){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, NULL, scratch, 0};
    return KG_OK;
}

void result_cache_free(ResultCache *cache)
{
    while (cache && cache->results)
        drop(&cache->results);
    free(cache);
}

/* Holds the result with `key`: a finished one, or else a new one for the caller to fill. */
static KgStatus claim(ResultCache *cache, const Key *key, const KgWatch *watch, Result **out)
{
    Result **link;
    while (*(link = find(cache, key)) && !(*link)->ready)
        TRY(wait_watching(&cache->settled, &cache->lock, watch));
    Result *result = *link;
    if (result)
        *link = result->next;
    else if ((result = malloc(sizeof *result)))
        *result =
            (Result){NULL, cache, *key, spill_buffer_make(cache->scratch, RESULT_MEMORY), 0, false};
    else
        return KG_NO_MEMORY;
    result->holders++;
    result->next = cache->results;
    cache->results = *out = result;
    return KG_OK;
}

KgStatus result_cache_get(const Entry *entry, ResultWork *work, const KgWatch *watch, Result **out,
                          KgError *error)
{
    ResultCache *cache = entry->tree->cache;
    Key key = key_of(entry, work);
    Result *result = NULL;
    TRY(watch_poll(watch));
    pthread_mutex_lock(&cache->lock);
    KgStatus status = claim(cache, &key, watch, &result);
    if (status == KG_OK && !result->ready) {
        pthread_mutex_unlock(&cache->lock);
        KgSink sink = spill_buffer_sink(&result->bytes);
        status = work(entry, &sink, watch, error);
        pthread_mutex_lock(&cache->lock);
        result->ready = true;
        Result **link = find(cache, &key);
        if (status != KG_OK && *link)
            drop(link);
        pthread_cond_broadcast(&cache->settled);
    }
    pthread_mutex_unlock(&cache->lock);
    if (status == KG_OK)
        *out = result;
    return status;
}

uint64_t result_cache_size(const Entry *entry, ResultWork *work)
{
    ResultCache *cache = entry->tree->cache;
    Key key = key_of(entry, work);
    pthread_mutex_lock(&cache->lock);
    const Result *result = *find(cache, &key);
    uint64_t size = result && result->ready ? spill_buffer_size(&result->bytes) : 0;
    pthread_mutex_unlock(&cache->lock);
    return size;
}

void result_cache_sweep(ResultCache *cache, uint64_t version)
{
    pthread_mutex_lock(&cache->lock);
    cache->oldest_version = version;
    trim(cache);
    pthread_mutex_unlock(&cache->lock);
}

const SpillBuffer *result_bytes(const Result *result)
{
    return &result->bytes;
}

void result_release(Result *result)
{
    if (!result)
        return;
    ResultCache *cache = result->cache;
    pthread_mutex_lock(&cache->lock);
    result->holders--;
    trim(cache);
    pthread_mutex_unlock(&cache->lock);
}

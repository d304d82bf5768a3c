/* A bounded cache of results that are costly to make. */
#include "fs/tree/content/result_cache.h"

#include "fs/tree/content/result_writer.h"
#include "store/base/clock.h"
#include "store/base/hash.h"
#include "store/base/memory.h"

#include <stdlib.h>

/* Limits to the results that are kept while nobody holds them. */
#define MOST_RESULTS 1024
#define MOST_FILES 64
#define MOST_MEMORY (32 * MIB)
#define MOST_DISK ((uint64_t)4 << 30)

typedef struct {
    ResultWork *work;
    uint64_t version;
    uint64_t words[24];
} Key;

struct Result {
    Result *next; /* less recently used */
    ResultCache *cache;
    Key key;
    SpillBuffer bytes;
    size_t holders;
    bool ready;
    KgStatus failure; /* unless KG_OK, `bytes` is its message */
};

struct ResultCache {
    pthread_mutex_t lock;
    pthread_cond_t finished;
    Result *results;
    uint64_t oldest_version;
};

static Key key_of(const Entry *entry, ResultWork *work)
{
    return (Key){work,
                 kg_info(entry->snapshot)->version,
                 {entry_stamp(entry),
                  entry->graph,
                  entry->quads,
                  entry->pattern.source,
                  entry->pattern.relation,
                  entry->pattern.destination,
                  entry->space,
                  entry->id,
                  entry->variant,
                  entry->start,
                  entry->goal,
                  entry->steps,
                  entry->seed,
                  entry->order,
                  entry->form,
                  entry->fields,
                  entry->first,
                  entry->most,
                  entry->ranged,
                  entry->repeat,
                  entry->file_form,
                  (uintptr_t)entry->base,
                  hash_bytes(entry->arguments.data, entry->arguments.length, 1),
                  hash_bytes(entry->arguments.data, entry->arguments.length, 2)}};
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

KgStatus result_cache_new(ResultCache **out)
{
    *out = malloc(sizeof **out);
    if (!*out)
        return KG_NO_MEMORY;
    **out = (ResultCache){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, NULL, 0};
    return KG_OK;
}

void result_cache_free(ResultCache *cache)
{
    while (cache && cache->results)
        drop(&cache->results);
    free(cache);
}

static void put_first(ResultCache *cache, Result *result)
{
    result->next = cache->results;
    cache->results = result;
}

/* Takes the place of a failure with the same key. NULL if there is no memory. */
static Result *add_result(const Entry *entry, const Key *key)
{
    ResultCache *cache = entry->tree->cache;
    Result **link = find(cache, key), *result = malloc(sizeof *result);
    if (!result)
        return NULL;
    if (*link)
        drop(link);
    *result = (Result){.cache = cache,
                       .key = *key,
                       .bytes = spill_buffer_make(entry->tree->options->scratch, RESULT_MEMORY)};
    put_first(cache, result);
    return result;
}

/* Holds the result with `key`: a finished one, or else a new one for the caller to fill. */
static KgStatus claim(const Entry *entry, const Key *key, const KgWatch *watch, Result **out)
{
    ResultCache *cache = entry->tree->cache;
    Result **link;
    while (*(link = find(cache, key)) && !(*link)->ready)
        TRY(wait_watching(&cache->finished, &cache->lock, watch));
    Result *result = *link;
    if (result && result->failure == KG_OK) {
        *link = result->next;
        put_first(cache, result);
    } else {
        TRY(watch_poll(watch));
        if (!(result = add_result(entry, key)))
            return KG_NO_MEMORY;
    }
    result->holders++;
    *out = result;
    return KG_OK;
}

/* After the disk was found full: the next try has the room of all that nobody reads. */
static void drop_idle_files(ResultCache *cache)
{
    for (Result **link = &cache->results; *link;) {
        if (!(*link)->holders && (*link)->bytes.has_file)
            drop(link);
        else
            link = &(*link)->next;
    }
}

KgStatus result_cache_get(const Entry *entry, ResultWork *work, const KgWatch *watch, Result **out,
                          KgError *error)
{
    ResultCache *cache = entry->tree->cache;
    Key key = key_of(entry, work);
    Result *result = NULL;
    pthread_mutex_lock(&cache->lock);
    KgStatus status = claim(entry, &key, watch, &result);
    if (status == KG_OK && !result->ready) {
        pthread_mutex_unlock(&cache->lock);
        ResultWriter writer = {&result->bytes, entry->tree->options->answer_limit, 0};
        KgSink sink = result_writer_sink(&writer);
        status = work(entry, &sink, watch, error);
        pthread_mutex_lock(&cache->lock);
        result->ready = true;
        Result **link = find(cache, &key);
        if (status != KG_OK && *link)
            drop(link);
        if (status == KG_NO_SPACE)
            drop_idle_files(cache);
        pthread_cond_broadcast(&cache->finished);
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
    bool at_hand = result && result->ready && result->failure == KG_OK;
    uint64_t size = at_hand ? spill_buffer_size(&result->bytes) : 0;
    pthread_mutex_unlock(&cache->lock);
    return size;
}

void result_cache_note_failure(const Entry *entry, ResultWork *work, const KgError *failure)
{
    ResultCache *cache = entry->tree->cache;
    Key key = key_of(entry, work);
    pthread_mutex_lock(&cache->lock);
    Result *result = *find(cache, &key);
    if ((!result || result->failure != KG_OK) && (result = add_result(entry, &key))) {
        result->ready = true;
        result->failure = failure->status;
        if (text_append_string(&result->bytes.tail, failure->message) != KG_OK)
            drop(&cache->results);
        trim(cache);
    }
    pthread_mutex_unlock(&cache->lock);
}

bool result_cache_failure(const Entry *entry, ResultWork *work, KgError *failure)
{
    ResultCache *cache = entry->tree->cache;
    Key key = key_of(entry, work);
    pthread_mutex_lock(&cache->lock);
    const Result *result = *find(cache, &key);
    bool failed = result && result->failure != KG_OK;
    if (failed)
        error_set(failure, result->failure, "%s", result->bytes.tail.data);
    pthread_mutex_unlock(&cache->lock);
    return failed;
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

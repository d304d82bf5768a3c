/* A bounded cache of results that are dear to make. */
#include "fs/tree/content/memo.h"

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
    MemoWork *work;
    uint64_t version;
    uint64_t words[15];
} Key;

struct Result {
    Result *next; /* less recently used */
    Memo *memo;
    Key key;
    Spool bytes;
    size_t holders;
    bool ready;
};

struct Memo {
    pthread_mutex_t lock;
    pthread_cond_t settled;
    Result *results;
    const char *scratch;
    uint64_t oldest_version;
};

static Key key_of(const Place *place, MemoWork *work)
{
    return (Key){work,
                 kg_info(place->snapshot)->version,
                 {place_stamp(place), place->pattern.source, place->pattern.relation,
                  place->pattern.destination, place->space, place->id, place->variant,
                  place->numbers[0], place->numbers[1], place->numbers[2], place->order,
                  place->form, place->fields, place->first, place->most}};
}

/* The link to the result with `key`, or the last link. */
static Result **find(Memo *memo, const Key *key)
{
    Result **link = &memo->results;
    while (*link && ((*link)->key.work != key->work ||
                     memcmp((*link)->key.words, key->words, sizeof key->words) != 0))
        link = &(*link)->next;
    return link;
}

static void drop(Result **link)
{
    Result *result = *link;
    *link = result->next;
    spool_free(&result->bytes);
    free(result);
}

/* The newest idle result stays whatever its size: it is the likeliest to be read again. */
static void trim(Memo *memo)
{
    uint64_t results = 0, files = 0, memory = 0, disk = 0;
    for (Result **link = &memo->results; *link;) {
        const Result *result = *link;
        if (!result->holders) {
            const Spool *bytes = &result->bytes;
            bool fits = results < MOST_RESULTS && files + bytes->has_file <= MOST_FILES &&
                        memory + bytes->tail.capacity <= MOST_MEMORY &&
                        (!bytes->spilled || disk + bytes->spilled <= MOST_DISK);
            if (result->key.version < memo->oldest_version || (results && !fits)) {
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

KgStatus memo_new(const char *scratch, Memo **out)
{
    *out = malloc(sizeof **out);
    if (!*out)
        return KG_NO_MEMORY;
    **out = (Memo){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, NULL, scratch, 0};
    return KG_OK;
}

void memo_free(Memo *memo)
{
    while (memo && memo->results)
        drop(&memo->results);
    free(memo);
}

/* Holds the result with `key`: a finished one, or else a new one for the caller to fill. */
static KgStatus claim(Memo *memo, const Key *key, const KgWatch *watch, Result **out)
{
    Result **link;
    while (*(link = find(memo, key)) && !(*link)->ready)
        TRY(wait_watching(&memo->settled, &memo->lock, watch));
    Result *result = *link;
    if (result)
        *link = result->next;
    else if ((result = malloc(sizeof *result)))
        *result = (Result){NULL, memo, *key, spool_make(memo->scratch, RESULT_MEMORY), 0, false};
    else
        return KG_NO_MEMORY;
    result->holders++;
    result->next = memo->results;
    memo->results = *out = result;
    return KG_OK;
}

KgStatus memo_get(const Place *place, MemoWork *work, const KgWatch *watch, Result **out,
                  KgError *error)
{
    Memo *memo = place->tree->memo;
    Key key = key_of(place, work);
    Result *result = NULL;
    TRY(watch_poll(watch));
    pthread_mutex_lock(&memo->lock);
    KgStatus status = claim(memo, &key, watch, &result);
    if (status == KG_OK && !result->ready) {
        pthread_mutex_unlock(&memo->lock);
        status = work(place, &result->bytes, watch, error);
        pthread_mutex_lock(&memo->lock);
        result->ready = true;
        Result **link = find(memo, &key);
        if (status != KG_OK && *link)
            drop(link);
        pthread_cond_broadcast(&memo->settled);
    }
    pthread_mutex_unlock(&memo->lock);
    if (status == KG_OK)
        *out = result;
    return status;
}

uint64_t memo_size(const Place *place, MemoWork *work)
{
    Memo *memo = place->tree->memo;
    Key key = key_of(place, work);
    pthread_mutex_lock(&memo->lock);
    const Result *result = *find(memo, &key);
    uint64_t size = result && result->ready ? spool_size(&result->bytes) : 0;
    pthread_mutex_unlock(&memo->lock);
    return size;
}

void memo_sweep(Memo *memo, uint64_t version)
{
    pthread_mutex_lock(&memo->lock);
    memo->oldest_version = version;
    trim(memo);
    pthread_mutex_unlock(&memo->lock);
}

const Spool *result_bytes(const Result *result)
{
    return &result->bytes;
}

void result_release(Result *result)
{
    if (!result)
        return;
    Memo *memo = result->memo;
    pthread_mutex_lock(&memo->lock);
    result->holders--;
    trim(memo);
    pthread_mutex_unlock(&memo->lock);
}

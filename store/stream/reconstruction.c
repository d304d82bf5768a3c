/* On-the-fly reconstruction. */
#include "store/stream/reconstruction.h"

#include "store/base/hash.h"
#include "store/base/memory.h"

#include <stdlib.h>

#define SLOTS 4096
#define MOST_CACHED_BYTES (4 * KIB)
#define FEW_ROWS 32

typedef struct {
    KgId key;
    size_t bytes;
    uint8_t rows[];
} Cached;

/* A thread takes an entry out of its slot while it uses it, so there is no lock to wait for. */
struct ReconstructionSlots {
    _Atomic(Cached *) at[SLOTS];
};

static int compare_rows(const void *left, const void *right)
{
    const uint8_t *a = left, *b = right;
    size_t field = load_word(a) != load_word(b) ? 0 : 8;
    return (load_word(a + field) > load_word(b + field)) -
           (load_word(a + field) < load_word(b + field));
}

void reconstruct_from_twin(BinaryTable *twin, uint8_t *rows)
{
    static const KgField swapped[3] = {KG_SOURCE, KG_DESTINATION, KG_RELATION};
    bool few = twin->rows <= FEW_ROWS;
    for (uint64_t done = 0; done < twin->rows; done += FEW_ROWS) {
        KgEdge edges[FEW_ROWS];
        size_t count = LESSER(FEW_ROWS, twin->rows - done);
        table_read(twin, done, count, 0, swapped, edges);
        if (*twin->view.fault != KG_OK)
            return;
        for (size_t i = 0; i < count; i++) {
            /* The new seconds arrive in order, so a stable insertion by first sorts the rows. */
            uint8_t *at = rows + (done + i) * RECONSTRUCTED_ROW_BYTES;
            for (; few && at > rows && load_word(at - RECONSTRUCTED_ROW_BYTES) > edges[i].at[1];
                 at -= RECONSTRUCTED_ROW_BYTES)
                memcpy(at, at - RECONSTRUCTED_ROW_BYTES, RECONSTRUCTED_ROW_BYTES);
            store_word(at, edges[i].at[1]);
            store_word(at + 8, edges[i].at[2]);
        }
    }
    if (!few)
        qsort(rows, twin->rows, RECONSTRUCTED_ROW_BYTES, compare_rows);
}

bool reconstruction_cache_get(ReconstructionCache *cache, KgId key, uint8_t *rows, size_t bytes)
{
    struct ReconstructionSlots *slots = atomic_load(&cache->slots);
    if (!slots)
        return false;
    _Atomic(Cached *) *slot = &slots->at[hash_number(key) % SLOTS];
    Cached *cached = atomic_exchange(slot, NULL);
    if (!cached)
        return false;
    bool hit = cached->key == key && cached->bytes == bytes;
    if (hit)
        memcpy(rows, cached->rows, bytes);
    free(atomic_exchange(slot, cached));
    return hit;
}

void reconstruction_cache_put(ReconstructionCache *cache, KgId key, const uint8_t *rows,
                              size_t bytes)
{
    struct ReconstructionSlots *slots = atomic_load(&cache->slots);
    if (!slots) {
        struct ReconstructionSlots *fresh = calloc(1, sizeof *fresh);
        if (fresh && atomic_compare_exchange_strong(&cache->slots, &slots, fresh))
            slots = fresh;
        else
            free(fresh);
    }
    Cached *cached = slots && bytes <= MOST_CACHED_BYTES ? malloc(sizeof *cached + bytes) : NULL;
    if (!cached)
        return;
    cached->key = key;
    cached->bytes = bytes;
    memcpy(cached->rows, rows, bytes);
    free(atomic_exchange(&slots->at[hash_number(key) % SLOTS], cached));
}

void reconstruction_cache_free(ReconstructionCache *cache)
{
    struct ReconstructionSlots *slots = atomic_exchange(&cache->slots, NULL);
    for (size_t i = 0; slots && i < SLOTS; i++)
        free(atomic_load_explicit(&slots->at[i], memory_order_relaxed));
    free(slots);
}

/* Arrays in memory or in mapped scratch files. */
#include "engines/diff/arrays.h"

#include "store/base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

/* An array of up to this size is not worth a file, and may overdraw the budget. */
#define SMALL_BYTES (16 * KIB)

struct HeldArray {
    void *data;
    size_t bytes;
    bool in_file;
};

/* The blocks are allocated first, since a full disk would otherwise show as SIGBUS. */
static KgStatus map_scratch(const Arrays *arrays, struct HeldArray *array)
{
    int file = file_scratch(arrays->folder);
    array->data = MAP_FAILED;
    if (file >= 0 && (errno = posix_fallocate(file, 0, (off_t)array->bytes)) == 0)
        array->data = mmap(NULL, array->bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    file_close(file);
    if (array->data == MAP_FAILED)
        return FAIL_ERRNO(arrays->error, "cannot make a temporary file in %s", arrays->folder);
    return KG_OK;
}

static KgStatus allocate(const Arrays *arrays, struct HeldArray *array)
{
    if (array->bytes <= SMALL_BYTES)
        (void)budget_take_some(arrays->budget, array->bytes, array->bytes);
    else
        array->in_file = budget_take(arrays->budget, array->bytes) != KG_OK;
    if (array->in_file)
        return map_scratch(arrays, array);
    if ((array->data = pages_new(array->bytes)))
        return KG_OK;
    budget_give(arrays->budget, array->bytes);
    return KG_NO_MEMORY;
}

static void drop_at(Arrays *arrays, size_t index)
{
    struct HeldArray array = arrays->held[index];
    if (array.in_file) {
        (void)munmap(array.data, array.bytes);
    } else {
        pages_free(array.data, array.bytes);
        budget_give(arrays->budget, array.bytes);
    }
    arrays->held[index] = arrays->held[--arrays->count];
}

KgStatus arrays_new(Arrays *arrays, void *items, size_t count, size_t item_size)
{
    struct HeldArray array = {0};
    if (__builtin_mul_overflow(GREATER(count, 1), item_size, &array.bytes) ||
        array.bytes > SIZE_MAX / 2)
        return KG_NO_MEMORY;
    TRY(ARRAY_RESERVE(arrays->held, arrays->capacity, arrays->count + 1));
    TRY(allocate(arrays, &array));
    arrays->held[arrays->count++] = array;
    memcpy(items, &array.data, sizeof array.data);
    return KG_OK;
}

KgStatus arrays_grow(Arrays *arrays, void *items, size_t *capacity, size_t needed, size_t item_size)
{
    size_t count = GREATER(needed, *capacity * 2 + 64);
    void *old, *grown;
    TRY(arrays_new(arrays, &grown, count, item_size));
    memcpy(&old, items, sizeof old);
    for (size_t index = 0; old && index < arrays->count; index++)
        if (arrays->held[index].data == old) {
            memcpy(grown, old, *capacity * item_size);
            drop_at(arrays, index);
            break;
        }
    memcpy(items, &grown, sizeof grown);
    *capacity = count;
    return KG_OK;
}

void arrays_free(Arrays *arrays)
{
    while (arrays->count)
        drop_at(arrays, 0);
    free(arrays->held);
    *arrays = arrays_like(arrays);
}

/* A vector of numbers that spills to a scratch file. */
#ifndef STORE_FILE_SPILL_VECTOR_H
#define STORE_FILE_SPILL_VECTOR_H

#include "store/file/write_context.h"

/* Numbers that are appended, then read in order. */
typedef struct {
    WriteContext *writing;
    uint64_t *items; /* those after the spilled ones */
    size_t count, capacity;
    SpillBuffer spilled;
} SpillVector;

SpillVector spill_vector_make(WriteContext *writing);
void spill_vector_free(SpillVector *numbers);
bool spill_vector_make_room(SpillVector *numbers);

static inline void spill_vector_add(SpillVector *numbers, uint64_t number)
{
    if (numbers->count < numbers->capacity || spill_vector_make_room(numbers))
        numbers->items[numbers->count++] = number;
}

static inline uint64_t spill_vector_count(const SpillVector *numbers)
{
    return numbers->spilled.spilled / sizeof(uint64_t) + numbers->count;
}

static inline void spill_vector_clear(SpillVector *numbers)
{
    numbers->count = 0;
    spill_buffer_clear(&numbers->spilled);
}

typedef struct {
    const SpillVector *numbers;
    const uint64_t *at, *end;
    uint64_t offset; /* in the spilled bytes */
    uint64_t buffer[1024];
} SpillVectorReader;

static inline void spill_vector_read(const SpillVector *numbers, SpillVectorReader *reader)
{
    reader->numbers = numbers;
    reader->at = reader->end = numbers->items;
    if (numbers->spilled.spilled == 0 && numbers->items)
        reader->end += numbers->count;
    reader->offset = 0;
}

void spill_vector_refill(SpillVectorReader *reader);

/* Gives zeros after a failure. */
static inline uint64_t spill_vector_next(SpillVectorReader *reader)
{
    if (reader->at == reader->end)
        spill_vector_refill(reader);
    return *reader->at++;
}

#endif

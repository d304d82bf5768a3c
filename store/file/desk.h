/* What one thread's writers share, and the lists of numbers that they keep on the way.
 *
 * Writers return nothing. The first failure stays on the desk and turns later calls into no-ops, so
 * the caller looks at it between batches and at the end. */
#ifndef STORE_FILE_DESK_H
#define STORE_FILE_DESK_H

#include "store/base/spill_buffer.h"

typedef struct {
    const char *folder;  /* on the file system of the store */
    const char *scratch; /* for temporary files */
    size_t memory;       /* for each list of numbers or spool, before it spills */
    KgError error;
} Desk;

static inline bool desk_ok(const Desk *desk)
{
    return desk->error.status == KG_OK;
}

/* Keeps `status` if it is the first failure. */
void desk_note(Desk *desk, KgStatus status);

/* Returns the desk's status, with its words in `error`. */
KgStatus desk_report(const Desk *desk, KgError *error);

void desk_spool(Desk *desk, SpillBuffer *spool, const void *data, size_t length);

/* Numbers that are appended, then read in order. */
typedef struct {
    Desk *desk;
    uint64_t *items; /* those after the spilled ones */
    size_t count, capacity;
    SpillBuffer spilled;
} Numbers;

Numbers numbers_make(Desk *desk);
void numbers_free(Numbers *numbers);
bool numbers_make_room(Numbers *numbers);

static inline void numbers_add(Numbers *numbers, uint64_t number)
{
    if (numbers->count < numbers->capacity || numbers_make_room(numbers))
        numbers->items[numbers->count++] = number;
}

static inline uint64_t numbers_count(const Numbers *numbers)
{
    return numbers->spilled.spilled / sizeof(uint64_t) + numbers->count;
}

static inline void numbers_clear(Numbers *numbers)
{
    numbers->count = 0;
    spill_buffer_clear(&numbers->spilled);
}

typedef struct {
    const Numbers *numbers;
    const uint64_t *at, *end;
    uint64_t offset; /* in the spilled bytes */
    uint64_t buffer[1024];
} NumbersReader;

static inline void numbers_read(const Numbers *numbers, NumbersReader *reader)
{
    reader->numbers = numbers;
    reader->at = reader->end = numbers->items;
    if (numbers->spilled.spilled == 0 && numbers->items)
        reader->end += numbers->count;
    reader->offset = 0;
}

void numbers_refill(NumbersReader *reader);

/* Gives zeros after a failure. */
static inline uint64_t numbers_next(NumbersReader *reader)
{
    if (reader->at == reader->end)
        numbers_refill(reader);
    return *reader->at++;
}

#endif

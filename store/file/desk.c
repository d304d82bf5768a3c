/* What one thread's writers share. */
#include "store/file/desk.h"

#include "store/base/memory.h"

#include <stdlib.h>

void desk_note(Desk *desk, KgStatus status)
{
    if (desk_ok(desk) && status != KG_OK)
        desk->error = (KgError){.status = status};
}

KgStatus desk_report(const Desk *desk, KgError *error)
{
    if (error && desk->error.message[0])
        *error = desk->error;
    return desk->error.status;
}

void desk_spool(Desk *desk, SpillBuffer *spool, const void *data, size_t length)
{
    if (desk_ok(desk))
        desk_note(desk, spill_buffer_append(spool, data, length, &desk->error));
}

Numbers numbers_make(Desk *desk)
{
    return (Numbers){.desk = desk, .spilled = spill_buffer_make(desk->scratch, 0)};
}

void numbers_free(Numbers *numbers)
{
    free(numbers->items);
    spill_buffer_free(&numbers->spilled);
    *numbers = (Numbers){0};
}

bool numbers_make_room(Numbers *numbers)
{
    Desk *desk = numbers->desk;
    size_t bytes = numbers->count * sizeof *numbers->items;
    if (bytes > 0 && bytes >= desk->memory) {
        desk_spool(desk, &numbers->spilled, numbers->items, bytes);
        numbers->count = 0;
    } else if (desk_ok(desk)) {
        desk_note(desk, ARRAY_RESERVE(numbers->items, numbers->capacity, numbers->count + 1));
    }
    return desk_ok(desk);
}

void numbers_refill(NumbersReader *reader)
{
    const Numbers *numbers = reader->numbers;
    Desk *desk = numbers->desk;
    size_t bytes = LESSER(sizeof reader->buffer, numbers->spilled.spilled - reader->offset);
    if (bytes == 0 && numbers->count > 0) {
        reader->at = numbers->items;
        reader->end = numbers->items + numbers->count;
        return;
    }
    if (desk_ok(desk))
        desk_note(desk, spill_buffer_read(&numbers->spilled, reader->offset, reader->buffer, bytes,
                                          &desk->error));
    if (!desk_ok(desk) || bytes == 0) {
        bytes = sizeof *reader->buffer;
        reader->buffer[0] = 0;
    } else {
        reader->offset += bytes;
    }
    reader->at = reader->buffer;
    reader->end = reader->buffer + bytes / sizeof *reader->buffer;
}

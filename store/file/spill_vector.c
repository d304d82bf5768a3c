/* A vector of numbers that spills. */
#include "store/file/spill_vector.h"

#include "store/base/memory.h"

#include <stdlib.h>

SpillVector spill_vector_make(WriteContext *writing)
{
    return (SpillVector){.writing = writing, .spilled = spill_buffer_make_in(writing->scratch, 0)};
}

void spill_vector_free(SpillVector *numbers)
{
    free(numbers->items);
    spill_buffer_free(&numbers->spilled);
    *numbers = (SpillVector){0};
}

bool spill_vector_make_room(SpillVector *numbers)
{
    WriteContext *writing = numbers->writing;
    size_t bytes = numbers->count * sizeof *numbers->items;
    if (bytes > 0 && bytes >= writing->memory) {
        write_spill(writing, &numbers->spilled, numbers->items, bytes);
        numbers->count = 0;
    } else if (write_ok(writing)) {
        write_note(writing, ARRAY_RESERVE(numbers->items, numbers->capacity, numbers->count + 1));
    }
    return write_ok(writing);
}

void spill_vector_refill(SpillVectorReader *reader)
{
    const SpillVector *numbers = reader->numbers;
    WriteContext *writing = numbers->writing;
    size_t bytes = LESSER(sizeof reader->buffer, numbers->spilled.spilled - reader->offset);
    if (bytes == 0 && numbers->count > 0) {
        reader->at = numbers->items;
        reader->end = numbers->items + numbers->count;
        return;
    }
    if (write_ok(writing))
        write_note(writing, spill_buffer_read(&numbers->spilled, reader->offset, reader->buffer,
                                              bytes, &writing->error));
    if (!write_ok(writing) || bytes == 0) {
        bytes = sizeof *reader->buffer;
        reader->buffer[0] = 0;
    } else {
        reader->offset += bytes;
    }
    reader->at = reader->buffer;
    reader->end = reader->buffer + bytes / sizeof *reader->buffer;
}

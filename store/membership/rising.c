/* Reading a list of rising numbers. */
#include "store/membership/rising.h"

#include "store/base/memory.h"

static inline uint64_t entry_offset(const RisingReader *reader, uint64_t block)
{
    return reader->view.length - (reader->blocks - block) * RISING_ENTRY;
}

static inline uint64_t first_of(const RisingReader *reader, uint64_t block)
{
    return view_number(&reader->view, entry_offset(reader, block), 8);
}

static bool open_coded(RisingReader *reader, uint64_t offset)
{
    uint64_t low_bytes = divide_up((uint64_t)reader->size * reader->width, 8);
    const uint8_t *at = view_at(&reader->view, offset, sizeof reader->highs + low_bytes);
    if (!at || reader->width > BITS_MOST)
        return false;
    unsigned ones = 0;
    for (size_t word = 0; word < RISING_HIGH_WORDS; word++) {
        reader->highs[word] = load_word(at + 8 * word);
        reader->ones[word] = ones;
        ones += count_ones(reader->highs[word]);
    }
    reader->lows = at + sizeof reader->highs;
    return ones == reader->size;
}

static void open_block(RisingReader *reader, uint64_t block)
{
    if (block == reader->block)
        return;
    static const uint8_t none[2 * RISING_ENTRY];
    bool last = block + 1 == reader->blocks;
    const uint8_t *entry =
        view_at(&reader->view, entry_offset(reader, block), RISING_ENTRY + (last ? 0 : 8));
    entry = entry ? entry : none;
    uint64_t place = load_word(entry + 8);
    reader->block = block;
    reader->first = load_word(entry);
    reader->limit = last ? UINT64_MAX : load_word(entry + RISING_ENTRY);
    reader->size = (unsigned)LESSER(RISING_BLOCK, reader->count - block * RISING_BLOCK);
    reader->width = place % 256;
    if (reader->width != RISING_CONSECUTIVE && !open_coded(reader, place / 256)) {
        view_fail(&reader->view);
        reader->width = RISING_CONSECUTIVE;
    }
}

/* The place of the one that has `rank` ones before it. Sums of the bytes' ones find its byte. */
static inline unsigned find_one(uint64_t word, unsigned rank)
{
    const uint64_t each = 0x0101010101010101U, tops = each << 7;
    uint64_t sums = word - (word >> 1 & 0x55 * each);
    sums = (sums & 0x33 * each) + (sums >> 2 & 0x33 * each);
    sums = ((sums + (sums >> 4)) & 0x0F * each) * each;
    unsigned place = 8 * (unsigned)((((((rank * each) | tops) - sums) & tops) >> 7) * each >> 56);
    word >>= place;
    for (rank -= (unsigned)(sums << 8 >> place & 255); rank > 0; rank--)
        word &= word - 1;
    return place + (unsigned)__builtin_ctzll(word);
}

/* The place of the high bit that has `rank` equal ones before it. */
static inline unsigned find_high(const RisingReader *reader, unsigned rank, bool one)
{
    unsigned word = 0;
    for (unsigned i = 1; i < RISING_HIGH_WORDS; i++)
        word += (one ? reader->ones[i] : 64 * i - reader->ones[i]) <= rank;
    rank -= one ? reader->ones[word] : 64 * word - reader->ones[word];
    return 64 * word + find_one(one ? reader->highs[word] : ~reader->highs[word], rank);
}

static inline uint64_t low_of(const RisingReader *reader, uint64_t index)
{
    return load_bits(reader->lows, index * reader->width, reader->width);
}

static void read_block(const RisingReader *reader, unsigned index, size_t count, uint64_t *numbers)
{
    if (reader->width == RISING_CONSECUTIVE) {
        for (size_t i = 0; i < count; i++)
            numbers[i] = reader->first + index + i;
        return;
    }
    unsigned place = find_high(reader, index, true), start = place / 64 * 64;
    uint64_t word = reader->highs[place / 64] & UINT64_MAX << place % 64;
    for (size_t i = 0; i < count; i++, word &= word - 1) {
        while (word == 0) {
            start += 64;
            word = reader->highs[start / 64];
        }
        uint64_t high = start + (unsigned)__builtin_ctzll(word) - (index + i);
        numbers[i] = reader->first + (high << reader->width | low_of(reader, index + i));
    }
}

void rising_read(RisingReader *reader, uint64_t index, size_t count, uint64_t *numbers)
{
    if (index > reader->count || count > reader->count - index) {
        view_fail(&reader->view);
        memset(numbers, 0, count * sizeof *numbers);
        return;
    }
    for (size_t done = 0, part; done < count; done += part, index += part) {
        open_block(reader, index / RISING_BLOCK);
        part = LESSER(count - done, reader->size - index % RISING_BLOCK);
        read_block(reader, index % RISING_BLOCK, part, numbers + done);
    }
}

/* The last block that starts at or below `value`, or else the first. */
static uint64_t find_block(const RisingReader *reader, uint64_t value, uint64_t guess)
{
    uint64_t low = 0, high = reader->blocks; /* the answer is in [low, high) */
    uint64_t probe = LESSER(guess / RISING_BLOCK, high - 1);
    for (uint64_t step = 1; guess != RISING_NO_GUESS && probe > low && probe < high; step *= 2)
        if (first_of(reader, probe) <= value) {
            low = probe;
            probe += step;
        } else {
            high = probe;
            probe -= LESSER(step, probe);
        }
    while (high - low > 1) {
        uint64_t middle = low + (high - low) / 2;
        if (first_of(reader, middle) <= value)
            low = middle;
        else
            high = middle;
    }
    return low;
}

static unsigned rank_in_block(const RisingReader *reader, uint64_t distance)
{
    if (reader->width == RISING_CONSECUTIVE)
        return (unsigned)LESSER(distance, reader->size);
    uint64_t high = distance >> reader->width, low = distance - (high << reader->width);
    if (high > RISING_BLOCK)
        return reader->size;
    unsigned place = high == 0 ? 0 : find_high(reader, (unsigned)high - 1, false) + 1;
    unsigned index = place - (unsigned)high;
    for (; index < reader->size && (reader->highs[place / 64] >> place % 64 & 1) &&
           low_of(reader, index) < low;
         place++)
        index++;
    return index;
}

uint64_t rising_rank(RisingReader *reader, uint64_t value, uint64_t guess)
{
    if (reader->count == 0)
        return 0;
    bool is_open = reader->block != UINT64_MAX && value >= reader->first;
    if (is_open && value >= reader->limit && value - reader->limit < reader->limit - reader->first)
        guess = (reader->block + 1) * RISING_BLOCK;
    if (!is_open || value >= reader->limit)
        open_block(reader, find_block(reader, value, guess));
    return reader->block * RISING_BLOCK +
           (value > reader->first ? rank_in_block(reader, value - reader->first) : 0);
}

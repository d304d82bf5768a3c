/* Packed arrays. */
#include "store/table/packed.h"

#include "store/base/cpu.h"
#include "store/base/memory.h"

#if CPU_X86
#include <immintrin.h>
#endif

/* Opens the block that holds `index`, for reading up to that item. All is zero after a failure. */
static ALWAYS_INLINE PackedBlock block_open(const SectionView *view, const PackedArray *array,
                                            uint64_t index)
{
    static const uint8_t zeros[16];
    PackedForm form = array->form;
    unsigned entry_bytes = packed_entry_bytes(form);
    const uint8_t *entry =
        view_at(view, array->directory + index / PACKED_BLOCK * entry_bytes, entry_bytes);
    if (entry) {
        uint64_t offset = load_bits(entry + form.base_bytes + 1, 0, 8U * form.offset_bytes);
        const uint8_t *data =
            view_at(view, array->blocks + offset,
                    packed_block_bytes(entry, form.base_bytes, index % PACKED_BLOCK + 1));
        if (data)
            return packed_block_at(entry, form.base_bytes, data);
    }
    return (PackedBlock){.data = zeros};
}

uint64_t packed_get(const SectionView *view, const PackedArray *array, uint64_t index)
{
    return packed_block_get(block_open(view, array, index), index % PACKED_BLOCK);
}

uint64_t packed_get_with_previous(const SectionView *view, const PackedArray *array, uint64_t index,
                                  uint64_t *previous)
{
    PackedBlock block = block_open(view, array, index);
    if (index % PACKED_BLOCK > 0)
        *previous = packed_block_get(block, index % PACKED_BLOCK - 1);
    else
        *previous = index ? packed_get(view, array, index - 1) : 0;
    return packed_block_get(block, index % PACKED_BLOCK);
}

static inline void unpack(PackedBlock block, size_t from, size_t to, uint64_t *out)
{
    for (size_t i = from; i < to; i++)
        out[i - from] = packed_block_get(block, i);
}

#if CPU_X86
#define VECTOR_BITS 25 /* so that an item, and a rise times an index, lie within four bytes */

/* Eight items take a whole number of bytes, so one shuffle and one shift serve every eight. It
 * reads up to 16 bytes past them, which a section's checksums cover. */
CPU_AVX2 static void unpack_avx2(PackedBlock block, size_t from, size_t to, uint64_t *out)
{
    int bits = (int)block.bits, odd = 4 * bits % 8;
    __m256i places = _mm256_add_epi32(
        _mm256_mullo_epi32(_mm256_setr_epi32(0, 1, 2, 3, 0, 1, 2, 3), _mm256_set1_epi32(bits)),
        _mm256_setr_epi32(0, 0, 0, 0, odd, odd, odd, odd));
    __m256i bytes = _mm256_add_epi32(
        _mm256_mullo_epi32(_mm256_srli_epi32(places, 3), _mm256_set1_epi32(0x01010101)),
        _mm256_set1_epi32(0x03020100));
    __m256i shifts = _mm256_and_si256(places, _mm256_set1_epi32(7));
    __m256i mask = _mm256_set1_epi32((1 << bits) - 1),
            base = _mm256_set1_epi64x((long long)block.start);
    size_t i = (from + 7) / 8 * 8;
    __m256i rise = _mm256_set1_epi32((int)block.rise), eight_rises = _mm256_slli_epi32(rise, 3);
    __m256i rises =
        _mm256_mullo_epi32(rise, _mm256_add_epi32(_mm256_set1_epi32((int)i),
                                                  _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7)));
    unpack(block, from, i, out);
    for (; i + 8 <= to; i += 8) {
        const uint8_t *at = block.data + i / 8 * block.bits;
        __m256i raw = _mm256_loadu2_m128i((const __m128i *)(at + bits / 2), (const __m128i *)at);
        __m256i items =
            _mm256_and_si256(_mm256_srlv_epi32(_mm256_shuffle_epi8(raw, bytes), shifts), mask);
        items = _mm256_add_epi32(items, _mm256_srli_epi32(rises, __builtin_ctz(PACKED_BLOCK)));
        rises = _mm256_add_epi32(rises, eight_rises);
        __m256i low = _mm256_cvtepu32_epi64(_mm256_castsi256_si128(items));
        __m256i high = _mm256_cvtepu32_epi64(_mm256_extracti128_si256(items, 1));
        _mm256_storeu_si256((__m256i *)(out + (i - from)), _mm256_add_epi64(low, base));
        _mm256_storeu_si256((__m256i *)(out + (i - from) + 4), _mm256_add_epi64(high, base));
    }
    unpack(block, i, to, out + (i - from));
}
#endif

void packed_read(const SectionView *view, const PackedArray *array, uint64_t index, size_t count,
                 uint64_t *out)
{
    for (size_t done = 0, part; done < count; done += part) {
        size_t from = (index + done) % PACKED_BLOCK;
        part = LESSER(count - done, PACKED_BLOCK - from);
        PackedBlock block = block_open(view, array, index + done + part - 1);
#if CPU_X86
        if (view->section->vectors && part >= 16 && block.bits <= VECTOR_BITS &&
            block.rise >> VECTOR_BITS == 0) {
            unpack_avx2(block, from, from + part, out + done);
            continue;
        }
#endif
        unpack(block, from, from + part, out + done);
    }
}

/* Whether a block that lies wholly within a rising range starts below `target`. Its base is its
 * first item, so the directory alone tells. */
static inline bool starts_below(const SectionView *view, const PackedArray *array, uint64_t block,
                                uint64_t step, uint64_t target)
{
    uint64_t base = view_number(view, array->directory + block * packed_entry_bytes(array->form),
                                array->form.base_bytes);
    return base + step * block * PACKED_BLOCK < target;
}

/* The last block from `low` to `high` that starts below `target`, or `low`. */
static uint64_t find_block(const SectionView *view, const PackedArray *array, uint64_t low,
                           uint64_t high, uint64_t step, uint64_t target, bool near)
{
    for (uint64_t leap = 1; near && leap <= high - low; leap *= 2) {
        if (!starts_below(view, array, low + leap, step, target)) {
            high = low + leap - 1;
            break;
        }
        low += leap;
    }
    while (low < high) {
        uint64_t middle = high - (high - low) / 2;
        if (starts_below(view, array, middle, step, target))
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

static uint64_t search_block(const SectionView *view, const PackedArray *array, uint64_t low,
                             uint64_t high, uint64_t step, uint64_t target)
{
    PackedBlock block = block_open(view, array, high - 1);
    uint64_t first = low / PACKED_BLOCK * PACKED_BLOCK, at = low - first;
    block.start += step * first;
    block.rise += step * PACKED_BLOCK;
    for (uint64_t count = high - low; count > 1; count -= count / 2) {
        uint64_t middle = at + count / 2;
        at = packed_block_get(block, middle - 1) < target ? middle : at;
    }
    return first + at + (packed_block_get(block, at) < target);
}

uint64_t packed_search(const SectionView *view, const PackedArray *array, uint64_t low,
                       uint64_t high, uint64_t step, uint64_t target, bool near)
{
    if (low >= high)
        return high;
    if (high - low == 1)
        return low + (packed_get(view, array, low) + step * low < target);
    /* The last block may also hold lower items of the next range, so its base proves nothing. */
    uint64_t first = low / PACKED_BLOCK, last = (high - 1) / PACKED_BLOCK;
    if (first < last) {
        uint64_t block = find_block(view, array, first, last - 1, step, target, near);
        low = search_block(view, array, GREATER(low, block * PACKED_BLOCK),
                           (block + 1) * PACKED_BLOCK, step, target);
        if (low < last * PACKED_BLOCK)
            return low;
    }
    return search_block(view, array, low, high, step, target);
}

/* The line of `rise` that touches `items` from below, and the bits that they need above it. */
static ALWAYS_INLINE PackedBlock fit_line(const uint64_t *items, size_t count, uint64_t rise)
{
    int64_t least = INT64_MAX, most = INT64_MIN;
    for (size_t i = 0; i < count; i++) {
        int64_t height = (int64_t)items[i] - (int64_t)(rise * i / PACKED_BLOCK);
        least = LESSER(least, height);
        most = GREATER(most, height);
    }
    return (PackedBlock){
        .start = (uint64_t)least, .rise = rise, .bits = bits_needed((uint64_t)(most - least))};
}

static size_t block_bytes(PackedBlock block, size_t count, PackedForm form)
{
    return (block.rise ? form.base_bytes : 0U) + (count * block.bits + 7) / 8;
}

/* The level line, unless the one from the first item to the last makes the block shorter. */
static PackedBlock choose_line(const uint64_t *items, size_t count, PackedForm form)
{
    PackedBlock level = fit_line(items, count, 0);
    if (!form.may_slope || items[count - 1] <= items[0])
        return level;
    uint64_t rise = (items[count - 1] - items[0]) * PACKED_BLOCK / (count - 1);
    if (bytes_needed(rise) > form.base_bytes)
        return level;
    PackedBlock sloped = fit_line(items, count, rise);
    return block_bytes(sloped, count, form) < block_bytes(level, count, form) ? sloped : level;
}

static void write_block(const uint64_t *items, size_t count, PackedBlock block, PackedForm form,
                        SectionWriter *section)
{
    if (block.rise)
        section_put_number(section, block.rise, form.base_bytes);
    size_t bytes = (count * block.bits + 7) / 8;
    uint8_t *room = section_room(section, bytes);
    if (!room)
        return;
    BitWriter writer = {.at = room};
    for (size_t i = 0; i < count && block.bits > 0; i++)
        bits_put(&writer, items[i] - block.start - block.rise * i / PACKED_BLOCK, block.bits);
    section_advance(section, room + bytes);
}

uint64_t packed_write(const SpillVector *items, PackedForm form, SpillVector *directory,
                      SectionWriter *section)
{
    SpillVectorReader reader;
    uint64_t count = spill_vector_count(items), offset = 0;
    spill_vector_read(items, &reader);
    spill_vector_clear(directory);
    for (uint64_t done = 0; done < count; done += PACKED_BLOCK) {
        uint64_t part[PACKED_BLOCK];
        size_t size = LESSER(PACKED_BLOCK, count - done);
        for (size_t i = 0; i < size; i++)
            part[i] = spill_vector_next(&reader);
        PackedBlock block = choose_line(part, size, form);
        if (section) {
            write_block(part, size, block, form, section);
            spill_vector_add(directory, block.rise ? part[0] : block.start);
            spill_vector_add(directory,
                             block.bits | (block.rise ? PACKED_SLOPED : 0) | offset << 8);
        }
        offset += block_bytes(block, size, form);
    }
    spill_vector_read(directory, &reader);
    for (uint64_t left = spill_vector_count(directory) / 2; left > 0; left--) {
        section_put_number(section, spill_vector_next(&reader), form.base_bytes);
        section_put_number(section, spill_vector_next(&reader), 1U + form.offset_bytes);
    }
    return offset + divide_up(count, PACKED_BLOCK) * packed_entry_bytes(form);
}

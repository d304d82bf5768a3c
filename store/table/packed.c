/* Packed arrays. */
#include "store/table/packed.h"

#include "store/base/cpu.h"
#include "store/base/memory.h"

#if CPU_X86
#include <immintrin.h>
#endif

typedef struct {
    uint64_t base;
    unsigned bits;
    const uint8_t *data;
} PackedBlock;

/* Opens the block that holds `index`, for reading up to that item. All is zero after a failure. */
static inline PackedBlock block_open(const SectionView *view, PackedArray array, uint64_t index)
{
    static const uint8_t zeros[16];
    const uint8_t *entry =
        view_at(view, array.directory + index / PACKED_BLOCK * PACKED_ENTRY, PACKED_ENTRY);
    if (entry && entry[5] <= BITS_MOST) {
        uint64_t bytes = ((index % PACKED_BLOCK + 1) * entry[5] + 7) / 8;
        const uint8_t *data = view_at(view, array.blocks + load_bytes(entry + 6, 6), bytes);
        if (data)
            return (PackedBlock){load_bytes(entry, 5), entry[5], data};
    }
    view_fail(view);
    return (PackedBlock){0, 0, zeros};
}

static inline uint64_t block_get(PackedBlock block, uint64_t index)
{
    return block.base + load_bits(block.data, index % PACKED_BLOCK * block.bits, block.bits);
}

uint64_t packed_get(const SectionView *view, PackedArray array, uint64_t index)
{
    return block_get(block_open(view, array, index), index);
}

static inline void unpack(PackedBlock block, size_t from, size_t to, uint64_t *out)
{
    for (size_t i = from; i < to; i++)
        out[i - from] = block.base + load_bits(block.data, i * block.bits, block.bits);
}

#if CPU_X86
#define VECTOR_BITS 25 /* so that an item lies within four bytes */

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
            base = _mm256_set1_epi64x((long long)block.base);
    size_t i = (from + 7) / 8 * 8;
    unpack(block, from, i, out);
    for (; i + 8 <= to; i += 8) {
        const uint8_t *at = block.data + i / 8 * block.bits;
        __m256i raw = _mm256_loadu2_m128i((const __m128i *)(at + bits / 2), (const __m128i *)at);
        __m256i items =
            _mm256_and_si256(_mm256_srlv_epi32(_mm256_shuffle_epi8(raw, bytes), shifts), mask);
        __m256i low = _mm256_cvtepu32_epi64(_mm256_castsi256_si128(items));
        __m256i high = _mm256_cvtepu32_epi64(_mm256_extracti128_si256(items, 1));
        _mm256_storeu_si256((__m256i *)(out + (i - from)), _mm256_add_epi64(low, base));
        _mm256_storeu_si256((__m256i *)(out + (i - from) + 4), _mm256_add_epi64(high, base));
    }
    unpack(block, i, to, out + (i - from));
}
#endif

void packed_read(const SectionView *view, PackedArray array, uint64_t index, size_t count,
                 uint64_t *out)
{
    for (size_t done = 0, part; done < count; done += part) {
        size_t from = (index + done) % PACKED_BLOCK;
        part = LESSER(count - done, PACKED_BLOCK - from);
        PackedBlock block = block_open(view, array, index + done + part - 1);
#if CPU_X86
        if (view->section->vectors && part >= 16 && block.bits <= VECTOR_BITS) {
            unpack_avx2(block, from, from + part, out + done);
            continue;
        }
#endif
        unpack(block, from, from + part, out + done);
    }
}

/* Whether a block that lies wholly within a rising range starts below `target`. Its base is its
 * first item, so the directory alone tells. */
static inline bool starts_below(const SectionView *view, PackedArray array, uint64_t block,
                                uint64_t slope, uint64_t target)
{
    uint64_t base = view_number(view, array.directory + block * PACKED_ENTRY, 5);
    return base + slope * block * PACKED_BLOCK < target;
}

/* The last block from `low` to `high` that starts below `target`, or `low`. */
static uint64_t find_block(const SectionView *view, PackedArray array, uint64_t low, uint64_t high,
                           uint64_t slope, uint64_t target, bool near)
{
    for (uint64_t step = 1; near && step <= high - low; step *= 2) {
        if (!starts_below(view, array, low + step, slope, target)) {
            high = low + step - 1;
            break;
        }
        low += step;
    }
    while (low < high) {
        uint64_t middle = high - (high - low) / 2;
        if (starts_below(view, array, middle, slope, target))
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

static uint64_t search_block(const SectionView *view, PackedArray array, uint64_t low,
                             uint64_t high, uint64_t slope, uint64_t target)
{
    PackedBlock block = block_open(view, array, high - 1);
    for (uint64_t count = high - low; count > 1; count -= count / 2) {
        uint64_t middle = low + count / 2;
        low = block_get(block, middle - 1) + slope * (middle - 1) < target ? middle : low;
    }
    return low + (block_get(block, low) + slope * low < target);
}

uint64_t packed_search(const SectionView *view, PackedArray array, uint64_t low, uint64_t high,
                       uint64_t slope, uint64_t target, bool near)
{
    if (low >= high)
        return high;
    /* The last block may also hold lower items of the next range, so its base proves nothing. */
    uint64_t first = low / PACKED_BLOCK, last = (high - 1) / PACKED_BLOCK;
    if (first < last) {
        uint64_t block = find_block(view, array, first, last - 1, slope, target, near);
        low = search_block(view, array, GREATER(low, block * PACKED_BLOCK),
                           (block + 1) * PACKED_BLOCK, slope, target);
        if (low < last * PACKED_BLOCK)
            return low;
    }
    return search_block(view, array, low, high, slope, target);
}

uint64_t packed_write(const SpillVector *items, SpillVector *directory, SectionWriter *section)
{
    SpillVectorReader reader;
    uint64_t count = spill_vector_count(items), offset = 0;
    spill_vector_read(items, &reader);
    spill_vector_clear(directory);
    for (uint64_t done = 0; done < count; done += PACKED_BLOCK) {
        uint64_t block[PACKED_BLOCK], least = UINT64_MAX, most = 0;
        size_t size = LESSER(PACKED_BLOCK, count - done);
        for (size_t i = 0; i < size; i++) {
            block[i] = spill_vector_next(&reader);
            least = LESSER(least, block[i]);
            most = GREATER(most, block[i]);
        }
        unsigned bits = bits_needed(most - least);
        size_t bytes = (size * bits + 7) / 8;
        uint8_t *room = section ? section_room(section, bytes) : NULL;
        if (room) {
            BitWriter writer = {.at = room};
            for (size_t i = 0; i < size && bits > 0; i++)
                bits_put(&writer, block[i] - least, bits);
            section_advance(section, room + bytes);
            spill_vector_add(directory, least | (uint64_t)bits << 40);
            spill_vector_add(directory, offset);
        }
        offset += bytes;
    }
    spill_vector_read(directory, &reader);
    for (uint64_t left = spill_vector_count(directory); left > 0; left--)
        section_put_number(section, spill_vector_next(&reader), PACKED_ENTRY / 2);
    return offset + divide_up(count, PACKED_BLOCK) * PACKED_ENTRY;
}

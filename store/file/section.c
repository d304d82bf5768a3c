/* Opening sections and verifying their blocks. */
#include "store/file/section.h"

#include "store/base/cpu.h"
#include "store/base/hash.h"
#include "store/base/memory.h"

#include <assert.h>
#include <stdlib.h>

static uint64_t padded(uint64_t length)
{
    return (length + 7) & ~(uint64_t)7;
}

uint64_t section_footprint(uint64_t length)
{
    return length ? padded(length) + 8 * (divide_up(length, SECTION_BLOCK) + 1) : 0;
}

uint64_t section_block_sum(const uint8_t *block, size_t length, uint64_t number)
{
    return hash_bytes(block, length, 0) ^ hash_number(number + 1);
}

uint64_t section_digest_step(uint64_t digest, uint64_t sum)
{
    return hash_number(digest + sum);
}

KgStatus section_open(Section *section, const SectionRecord *record, const uint8_t *bytes,
                      uint64_t available)
{
    static _Alignas(8) const uint8_t nothing[8];
    uint64_t footprint = section_footprint(record->length);
    section->data = section->sums = nothing;
    section->verified = &section->few_verified;
    if (record->length == 0)
        return KG_OK;
    if (record->length > available || footprint > available ||
        load_word(bytes + footprint - 8) != record->digest)
        return KG_CORRUPT;
    uint64_t words = divide_up(record->length, 64 * SECTION_BLOCK);
    if (words > 1 && !(section->verified = calloc(words, sizeof *section->verified)))
        return KG_NO_MEMORY;
    section->vectors = cpu_has_avx2();
    section->data = bytes;
    section->sums = bytes + padded(record->length);
    section->length = record->length;
    return KG_OK;
}

KgStatus section_open_own(Section *section, const SectionRecord *record)
{
    if (section->own.length != section_footprint(record->length))
        return KG_CORRUPT;
    return section_open(section, record, section->own.data, section->own.length);
}

void section_close(Section *section)
{
    if (section->verified != &section->few_verified)
        free((void *)section->verified);
    mapping_close(&section->own);
    *section = (Section){0};
}

bool section_verify(Section *section, uint64_t offset, uint64_t length)
{
    assert(offset <= section->length && length <= section->length - offset);
    for (uint64_t block = offset / SECTION_BLOCK; block * SECTION_BLOCK < offset + length;
         block++) {
        if (section_block_verified(section, block))
            continue;
        uint64_t start = block * SECTION_BLOCK;
        uint64_t size = LESSER(SECTION_BLOCK, padded(section->length) - start);
        if (section_block_sum(section->data + start, size, block) !=
            load_word(section->sums + 8 * block))
            return false;
        atomic_fetch_or_explicit(&section->verified[block / 64], (uint64_t)1 << (block % 64),
                                 memory_order_relaxed);
    }
    return true;
}

bool section_verify_all(Section *section)
{
    uint64_t blocks = divide_up(section->length, SECTION_BLOCK);
    uint64_t digest = 0;
    for (uint64_t block = 0; block < blocks; block++)
        digest = section_digest_step(digest, load_word(section->sums + 8 * block));
    if (digest == load_word(section->sums + 8 * blocks) &&
        section_verify(section, 0, section->length))
        return true;
    atomic_store(&section->damaged, true);
    return false;
}

void view_fail(const SectionView *view)
{
    if (*view->fault != KG_OK)
        return; /* what follows from an earlier fault is not this section's doing */
    *view->fault = KG_CORRUPT;
    atomic_store(&view->section->damaged, true);
}

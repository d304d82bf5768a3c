/* Sections: bytes under block checksums that are verified at first touch, and views into them.
 *
 * A read that meets damage yields NULL or zero and sets the view's `fault`. Decoders therefore need
 * not test each step. They must only stay in bounds and come to an end on any bytes, and whoever
 * hands out a result tests the fault first. */
#ifndef STORE_FILE_SECTION_H
#define STORE_FILE_SECTION_H

#include "store/base/disk/bytes.h"
#include "store/file/mapping.h"

#include <stdatomic.h>

#define SECTION_BLOCK 4096

/* What is known of a section from outside. */
typedef struct {
    uint64_t length;
    uint64_t digest; /* of its checksums */
    bool own_file;   /* it has a file of its own */
} SectionRecord;

/* Must not move once open. */
typedef struct {
    const uint8_t *data, *sums;
    uint64_t length;
    _Atomic uint64_t *verified; /* a bit for each block */
    _Atomic uint64_t few_verified;
    bool vectors;        /* its decoders may use AVX2 */
    atomic_bool damaged; /* a read of it has failed */
    Mapping own;         /* if it has a file of its own */
} Section;

/* The bytes that a section of `length` takes on disk. */
uint64_t section_footprint(uint64_t length);

uint64_t section_block_sum(const uint8_t *block, size_t length, uint64_t number);

/* Folds one more block's checksum into a digest, which starts at 0. */
uint64_t section_digest_step(uint64_t digest, uint64_t sum);

/* Opens a zeroed section over the start of `available` bytes. KG_CORRUPT if they are too few or
 * hold another section. */
KgStatus section_open(Section *section, const SectionRecord *record, const uint8_t *bytes,
                      uint64_t available);

/* Likewise over all of `section->own`. */
KgStatus section_open_own(Section *section, const SectionRecord *record);

void section_close(Section *section);

/* Verifies the blocks under a range that lies within the section. */
bool section_verify(Section *section, uint64_t offset, uint64_t length);

/* Verifies every block and the digest. */
bool section_verify_all(Section *section);

static inline bool section_block_verified(const Section *section, uint64_t block)
{
    uint64_t word = atomic_load_explicit(&section->verified[block / 64], memory_order_relaxed);
    return (word >> (block % 64)) & 1;
}

/* A range of a section. */
typedef struct {
    const uint8_t *data;
    uint64_t length;
    Section *section;
    KgStatus *fault;
    bool verified; /* all of it, already */
} SectionView;

static inline SectionView view_of(Section *section, KgStatus *fault)
{
    return (SectionView){section->data, section->length, section, fault, false};
}

/* Records that the view's bytes make no sense. */
void view_fail(const SectionView *view);

static inline const uint8_t *view_at(const SectionView *view, uint64_t offset, uint64_t length)
{
    if (__builtin_expect(offset <= view->length && length <= view->length - offset, 1)) {
        if (view->verified || length == 0)
            return view->data + offset;
        Section *section = view->section;
        uint64_t start = (uint64_t)(view->data - section->data) + offset;
        if ((length <= SECTION_BLOCK && section_block_verified(section, start / SECTION_BLOCK) &&
             section_block_verified(section, (start + length - 1) / SECTION_BLOCK)) ||
            section_verify(section, start, length))
            return view->data + offset;
    }
    view_fail(view);
    return NULL;
}

static inline uint64_t view_number(const SectionView *view, uint64_t offset, unsigned width)
{
    const uint8_t *at = view_at(view, offset, width);
    return at ? load_bytes(at, width) : 0;
}

/* A part of `view`; empty after a failure. A short one is verified at once. */
static inline SectionView view_slice(const SectionView *view, uint64_t offset, uint64_t length)
{
    SectionView slice = *view;
    slice.verified = view->verified || length <= SECTION_BLOCK;
    if (offset > view->length || length > view->length - offset ||
        (slice.verified && !view_at(view, offset, length))) {
        view_fail(view);
        offset = length = 0;
    }
    slice.data += offset;
    slice.length = length;
    return slice;
}

#endif

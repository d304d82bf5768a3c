/* An HDT file, checked and open for reading at any place.
 *
 * Triples name their terms by number, in no order, and the file may be a pipe or larger than
 * memory. So it is copied to a spill buffer while its checksums are verified, and then read through
 * a cache of pages. The format is HDT version 1, with a dictionary of four sections and bitmap
 * triples. */
#ifndef LOADER_INPUT_HDT_FILE_H
#define LOADER_INPUT_HDT_FILE_H

#include "loader/input/document.h"
#include "store/base/spill_buffer.h"

#define HDT_PAGE (4 * KIB)

/* Numbers of `width` bits each, lowest bit first. A bitmap has the width 1. */
typedef struct {
    uint64_t start, count;
    unsigned width;
} HdtArray;

/* Sorted strings in blocks. Each but the first of a block is the length that it shares with the one
 * before, and then its rest; all end in a NUL. */
typedef struct {
    uint64_t count, block_size;
    HdtArray blocks; /* where each starts in the text */
    uint64_t start, bytes;
} HdtSection;

enum { HDT_SHARED, HDT_SUBJECTS, HDT_PREDICATES, HDT_OBJECTS, HDT_SECTIONS };

/* The triples are a forest of three levels. The roots are the numbers from 1. Each lower level
 * lists its terms, and a set bit marks the last child of a parent:
 *
 *   terms[0] 4 7 4     ends[0] 0 1 1       (1,4,2) (1,7,5) (1,7,6) (2,4,9)
 *   terms[1] 2 5 6 9   ends[1] 1 0 1 1 */
typedef struct {
    const Document *document;
    KgError *error;
    HdtSection sections[HDT_SECTIONS];
    KgField fields[3]; /* by level */
    HdtArray ends[2], terms[2];

    SpillBuffer bytes;
    char *pages;
    uint64_t *page_numbers; /* by slot, plus 1 */
    size_t slot_count;      /* a power of two */
} HdtFile;

/* Reads all of the document's stream. `file` is to be freed whatever the outcome. */
KgStatus hdt_file_open(HdtFile *file, const Document *document, KgError *error);
void hdt_file_free(HdtFile *file);

/* Fails, saying that `part` is damaged. */
static inline KgStatus hdt_damaged(const HdtFile *file, const char *part)
{
    return FAIL(file->error, KG_BAD_INPUT, "%s: the HDT %s is damaged; fetch the file again",
                file->document->name, part);
}

/* Shows at least one byte from `offset` on, which lies in the file, until the next call. */
KgStatus hdt_bytes_at(HdtFile *file, uint64_t offset, KgSpan *bytes);

/* `index` is below the array's count. */
KgStatus hdt_array_get(HdtFile *file, const HdtArray *array, uint64_t index, uint64_t *value);

/* Adds the next `byte` of a variable-length number: 7 bits, lowest first, and the high bit on the
 * last byte. Start with both at 0. Returns false if the number passes 63 bits. */
static inline bool hdt_number_step(uint64_t *number, unsigned *shift, uint8_t byte)
{
    if (*shift > 56)
        return false;
    *number |= (uint64_t)(byte & 0x7F) << *shift;
    *shift += 7;
    return true;
}

/* Overwrites `text` with the term that has the number `id` at `field`, as HDT spells it. */
KgStatus hdt_term(HdtFile *file, KgField field, uint64_t id, KgText *text);

#endif

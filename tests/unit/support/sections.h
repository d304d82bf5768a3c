/* Sections that a test writes and reads back without a store. */
#ifndef TESTS_UNIT_SUPPORT_SECTIONS_H
#define TESTS_UNIT_SUPPORT_SECTIONS_H

#include "store/file/section_writer.h"
#include "tests/unit/support/support.h"

/* A context in the scratch folder, whose vectors spill past `memory` bytes. */
WriteContext scratch_writing(size_t memory);

/* Must not move. */
typedef struct {
    WriteContext writing;
    SectionWriter writer;
    PendingSection pending;
    Section section;
    KgStatus fault;
} TestSection;

void test_section_start(TestSection *test);

/* Ends the writing, and gives a view of all that was written. */
SectionView test_section_read(TestSection *test);
void test_section_free(TestSection *test);

#endif

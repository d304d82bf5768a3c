/* Sections without a store. */
#include "tests/unit/support/sections.h"

#include <fcntl.h>

WriteContext scratch_writing(size_t memory)
{
    static OpenFolder folder;
    if (!folder.path) {
        folder.path = scratch_path(".");
        folder.file = open(folder.path, O_RDONLY | O_DIRECTORY);
    }
    return (WriteContext){.folder = folder, .scratch = folder, .memory = memory};
}

void test_section_start(TestSection *test)
{
    *test = (TestSection){.writing = scratch_writing(4 * KIB)};
    test->writer = section_writer_make(&test->writing, &test->pending);
}

SectionView test_section_read(TestSection *test)
{
    section_writer_finish(&test->writer);
    assert_done(write_report(&test->writing, NULL), test->writing.error);
    assert_ok(pending_section_open(&test->pending, &test->section, NULL));
    return view_of(&test->section, &test->fault);
}

void test_section_free(TestSection *test)
{
    section_close(&test->section);
    pending_section_free(&test->pending);
}

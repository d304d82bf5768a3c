/* Sections and their checksums, and the vectors that spill while they are written. */
#include "store/base/hash.h"
#include "tests/unit/support/sections.h"

static uint8_t bytes[5 * MIB];

static SectionView section_of(TestSection *test, size_t length)
{
    for (size_t i = 0; i < length; i += 8)
        store_word(bytes + i, hash_number(i));
    test_section_start(test);
    section_put(&test->writer, bytes, length / 3);
    section_put(&test->writer, bytes + length / 3, length - length / 3);
    return test_section_read(test);
}

static void any_length_is_read_back(void **state)
{
    (void)state;
    static const size_t lengths[] = {0,    1,   8,       4095,    4096,
                                     4097, MIB, MIB + 1, 2 * MIB, 4 * MIB + 4099};
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        TestSection test;
        size_t length = lengths[i];
        SectionView view = section_of(&test, length);
        assert_int_equal(test.pending.record.own_file, length > MIB);
        assert_int_equal(view.length, length);
        assert_int_equal(memcmp(view_at(&view, 0, length), bytes, length), 0);
        assert_true(section_verify_all(&test.section));
        assert_ok(test.fault);
        assert_null(view_at(&view, length, 1));
        assert_null(view_at(&view, 1, UINT64_MAX));
        assert_int_equal(test.fault, KG_CORRUPT);
        test_section_free(&test);
    }
}

/* XXH3 of no bytes, and SplitMix64's first output from seed 0, as their authors publish them. */
static void checksums_are_the_published_functions(void **state)
{
    (void)state;
    assert_int_equal(hash_bytes("", 0, 0), 0x2D06800538D394C2);
    assert_int_equal(section_digest_step(0x9E3779B97F4A7C15, 0), 0xE220A8397B1DCDAF);
    assert_int_equal(section_footprint(4097), 4104 + 2 * 8 + 8);
}

static void damage_fails_the_reads_that_touch_it(void **state)
{
    (void)state;
    TestSection test;
    SectionView view = section_of(&test, 3 * SECTION_BLOCK);
    test.pending.bytes[SECTION_BLOCK + 100] ^= 4;
    assert_int_equal(view_number(&view, SECTION_BLOCK - 8, 8), hash_number(SECTION_BLOCK - 8));
    assert_int_equal(view_slice(&view, 2 * SECTION_BLOCK, 9).length, 9);
    assert_true(test.fault == KG_OK && !test.section.damaged);
    assert_int_equal(view_number(&view, SECTION_BLOCK - 7, 8), 0);
    assert_true(test.fault == KG_CORRUPT && test.section.damaged);
    assert_int_equal(view_slice(&view, 2 * SECTION_BLOCK - 1, 9).length, 0);
    assert_false(section_verify_all(&test.section));
    test_section_free(&test);
}

static void a_block_in_the_wrong_place_is_damage(void **state)
{
    (void)state;
    TestSection test;
    SectionView view = section_of(&test, 2 * SECTION_BLOCK);
    uint8_t *data = test.pending.bytes, *sums = data + 2 * SECTION_BLOCK;
    memcpy(data + SECTION_BLOCK, data, SECTION_BLOCK);
    memcpy(sums + 8, sums, 8);
    assert_non_null(view_at(&view, 0, 1));
    assert_null(view_at(&view, SECTION_BLOCK, 1));

    SectionRecord record = test.pending.record;
    assert_int_equal(
        section_open(&(Section){0}, &record, data, section_footprint(record.length) - 1),
        KG_CORRUPT);
    record.digest++;
    assert_int_equal(section_open(&(Section){0}, &record, data, section_footprint(record.length)),
                     KG_CORRUPT);
    test_section_free(&test);
}

static void a_vector_spills_and_keeps_its_first_failure(void **state)
{
    (void)state;
    WriteContext writing = scratch_writing(100);
    SpillVector vector = spill_vector_make(&writing);
    SpillVectorReader reader;
    KgError error;
    for (uint64_t count = 5000; count > 0; count /= 9) {
        spill_vector_clear(&vector);
        for (uint64_t i = 0; i < count; i++)
            spill_vector_add(&vector, i * count);
        assert_int_equal(spill_vector_count(&vector), count);
        assert_in_range(vector.capacity, 1, 40);
        spill_vector_read(&vector, &reader);
        for (uint64_t i = 0; i < count; i++)
            assert_int_equal(spill_vector_next(&reader), i * count);
    }
    spill_vector_free(&vector);
    writing.scratch = file_folder_by_path(scratch_path("absent"));
    vector = spill_vector_make(&writing);
    for (uint64_t i = 0; i < 100; i++)
        spill_vector_add(&vector, i);
    write_note(&writing, KG_NO_MEMORY);
    assert_int_equal(write_report(&writing, &error), KG_NOT_FOUND);
    assert_contains(error.message, "absent");
    spill_vector_free(&vector);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_length_is_read_back),
        cmocka_unit_test(checksums_are_the_published_functions),
        cmocka_unit_test(damage_fails_the_reads_that_touch_it),
        cmocka_unit_test(a_block_in_the_wrong_place_is_damage),
        cmocka_unit_test(a_vector_spills_and_keeps_its_first_failure),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

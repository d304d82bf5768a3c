/* Compression, encodings and pipes. */
#include "tests/unit/loader/input/reading.h"

#include <bzlib.h>
#include <lzma.h>
#include <stdio.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

#define LINE "<a:s> <a:p> <a:o> .\n"
#define EDGE "<a:s>|<a:p>|<a:o>\n"

enum { GZIP, BZIP2, XZ, ZSTD, CODECS };

static void append_member(KgText *out, int codec, KgSpan text)
{
    size_t room = text.length + 1024, length = 0;
    assert_ok(text_reserve(out, room));
    char *end = out->data + out->length;
    if (codec == GZIP) {
        z_stream gzip = {.next_in = (Bytef *)text.data,
                         .avail_in = text.length,
                         .next_out = (Bytef *)end,
                         .avail_out = room};
        assert_int_equal(deflateInit2(&gzip, 1, Z_DEFLATED, 31, 8, Z_DEFAULT_STRATEGY), Z_OK);
        assert_int_equal(deflate(&gzip, Z_FINISH), Z_STREAM_END);
        length = gzip.total_out;
        deflateEnd(&gzip);
    } else if (codec == BZIP2) {
        unsigned size = room;
        assert_int_equal(
            BZ2_bzBuffToBuffCompress(end, &size, (char *)text.data, text.length, 1, 0, 0), BZ_OK);
        length = size;
    } else if (codec == XZ) {
        assert_int_equal(lzma_easy_buffer_encode(0, LZMA_CHECK_CRC64, NULL,
                                                 (const uint8_t *)text.data, text.length,
                                                 (uint8_t *)end, &length, room),
                         LZMA_OK);
    } else {
        ZSTD_CCtx *zstd = ZSTD_createCCtx();
        ZSTD_CCtx_setParameter(zstd, ZSTD_c_checksumFlag, 1);
        length = ZSTD_compress2(zstd, end, room, text.data, text.length);
        assert_false(ZSTD_isError(length));
        ZSTD_freeCCtx(zstd);
    }
    out->length += length;
}

static Result read_text(KgSpan bytes)
{
    return read_bytes((InputJob){.threads = 3}, NULL, "a.nt", bytes);
}

static void reads_every_member(void **state)
{
    (void)state;
    for (int codec = 0; codec < CODECS; codec++) {
        KgText packed = {0}, twice = {0};
        append_member(&packed, codec, SPAN(LINE "<a:s> <a:"));
        append_member(&packed, codec, SPAN(""));
        append_member(&packed, codec, SPAN("p> <a:o> .\n"));
        check_result(read_text(text_span(&packed)), EDGE EDGE);
        append_member(&twice, GZIP, text_span(&packed));
        check_result(read_text(text_span(&twice)), EDGE EDGE);
        assert_ok(text_append(&packed, "\0\0\0\0", 4));
        check_result(read_text(text_span(&packed)), EDGE EDGE);
        assert_ok(text_append_string(&packed, LINE));
        check_result(read_text(text_span(&packed)), "!damaged");
        kg_text_free(&packed);
        kg_text_free(&twice);
    }
}

static void refuses_each_truncation_and_damage(void **state)
{
    (void)state;
    for (int codec = 0; codec < CODECS; codec++) {
        KgText packed = {0};
        append_member(&packed, codec, SPAN(LINE));
        for (size_t at = 10; at < packed.length; at++) {
            check_result(read_text(span_cut(text_span(&packed), 0, at)), "!truncated");
            packed.data[at] ^= (char)0x80;
            /* Some bits are padding, and change nothing. */
            Result result = read_text(text_span(&packed));
            check_result(result, result.status == KG_OK ? EDGE : "!fetch the file again");
            packed.data[at] ^= (char)0x80;
        }
        packed.data[packed.length - 2] ^= 1;
        check_result(read_text(text_span(&packed)), "!fetch the file again");
        kg_text_free(&packed);
    }
}

static void decompresses_a_long_file_beside_the_parsers(void **state)
{
    (void)state;
    KgText text = {0}, packed = {0};
    for (unsigned i = 0; i < 30000; i++)
        assert_ok(text_printf(&text, "<a:%u> <a:p> \"%0100u\" .\n", i, i));
    append_member(&packed, ZSTD, text_span(&text));
    Result plain = read_text(text_span(&text));
    assert_done(plain.status, plain.error);
    check_result(read_text(text_span(&packed)), plain.edges.data);
    check_result(read_text(span_cut(text_span(&packed), 0, packed.length - 1)), "!truncated");
    append_member(&packed, ZSTD, SPAN("oops\n"));
    append_member(&packed, ZSTD, text_span(&text));
    check_result(read_text(text_span(&packed)), "!a.nt:30001:1: ");
    result_free(&plain);
    kg_text_free(&text);
    kg_text_free(&packed);
}

static void decodes_utf_16(void **state)
{
    (void)state;
    static const uint16_t units[] = u"\uFEFFa,p,é😀\n";
    for (unsigned form = 0; form < 4; form++) {
        KgText text = {0}, expected = {0};
        for (size_t i = form / 2; i < 20000 * (COUNT_OF(units) - 2) + 1; i++) {
            uint16_t unit = units[i ? 1 + (i - 1) % (COUNT_OF(units) - 2) : 0];
            char bytes[] = {(char)(unit >> 8), (char)unit, (char)(unit >> 8)};
            assert_ok(text_append(&text, bytes + form % 2, 2));
        }
        repeat(&expected, "a|p|é😀\n", 20000);
        check_result(read_bytes((InputJob){0}, NULL, "a.csv", text_span(&text)), expected.data);
        text.length -= 4;
        check_result(read_bytes((InputJob){0}, NULL, "a.csv", text_span(&text)),
                     "!:20000:6: bytes that are not UTF-16");
        kg_text_free(&text);
        kg_text_free(&expected);
    }
}

static bool always(void *context)
{
    (void)context;
    return true;
}

static void a_silent_pipe_can_be_interrupted(void **state)
{
    (void)state;
    int ends[2];
    char name[64];
    const char *path = name;
    assert_int_equal(pipe(ends), 0);
    snprintf(name, sizeof name, "/dev/fd/%d", ends[0]);
    check_result(read_paths((InputJob){.watch = &(KgWatch){.cancelled = always}}, NULL, &path, 1),
                 "!interrupted");
    close(ends[0]);
    close(ends[1]);
}

static void tells_what_sound_zstd_needs(void **state)
{
    (void)state;
    /* Empty frames: one names the dictionary 7, and one asks for a window of 2^41 bytes. */
    check_result(read_text(SPAN("\x28\xB5\x2F\xFD\x21\x07\x00\x01\x00\x00")),
                 "!zstd -d -D DICTIONARY");
    check_result(read_text(SPAN("\x28\xB5\x2F\xFD\x00\xF8\x01\x00\x00")), "!window past the limit");
}

static void keeps_ascii_in_national_encodings(void **state)
{
    (void)state;
    static const Example examples[] = {
        {"a.nt", "<a:~> <a:p> \"\x95\x5C\\t\x81\x8F\" .", "<a:~>|<a:p>|\"表\\t￥\"\n",
         "encoding=shift_jis", NULL},
        {"a.nt", "<a:~> <a:p> \"\\t\" .", "<a:~>|<a:p>|\"\\t\"\n", "encoding=shift_jisx0213", NULL},
        {"a.nt", "<a:~> <a:p> \"\\t\" .", "<a:~>|<a:p>|\"\\t\"\n", "encoding=johab", NULL},
        {"a.nt", "<a:~> <a:p> \"\xA5\" .", "<a:~>|<a:p>|\"¥\"\n", "encoding=latin1", NULL},
    };
    CHECK_LOADS(examples);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_every_member),
        cmocka_unit_test(tells_what_sound_zstd_needs),
        cmocka_unit_test(keeps_ascii_in_national_encodings),
        cmocka_unit_test(refuses_each_truncation_and_damage),
        cmocka_unit_test(decompresses_a_long_file_beside_the_parsers),
        cmocka_unit_test(decodes_utf_16),
        cmocka_unit_test(a_silent_pipe_can_be_interrupted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* HDT. No mutation passes a checksum, so an input that does not start as HDT does is cut at its
 * bars into the contents of a file, and given the right checksums. */
#include "tests/fuzz/support/fuzz.h"
#include "tests/unit/loader/input/hdt_writer.h"

static unsigned take_byte(KgSpan *rest)
{
    unsigned byte = rest->length ? (uint8_t)*rest->data : 0;
    *rest = span_cut(*rest, rest->length > 0, rest->length);
    return byte;
}

static KgSpan take_piece(KgSpan *rest)
{
    KgSpan piece = {rest->data, 0};
    while (rest->length && take_byte(rest) != '|')
        piece.length++;
    return piece;
}

static void put_numbers(KgText *out, KgSpan *rest, bool is_bitmap)
{
    unsigned width = is_bitmap ? 1 : take_byte(rest);
    KgSpan packed = take_piece(rest);
    size_t count = width ? packed.length * 8 / width : packed.length;
    put_array(out, is_bitmap ? -1 : (int)width, count,
              span_cut(packed, 0, (count * width + 7) / 8));
}

static void assemble(KgSpan rest, KgText *out)
{
    put_opening(out, HDT_NAME("dictionaryFour"));
    for (unsigned section = 0; section < 4; section++) {
        unsigned count = take_byte(&rest), block = take_byte(&rest);
        KgSpan text = take_piece(&rest);
        put_section_sizes(out, count, text.length, block);
        put_numbers(out, &rest, false);
        put_data(out, text);
    }
    char order[] = "order=1;";
    order[6] = (char)take_byte(&rest);
    put_control(out, 4, HDT_NAME("triplesBitmap"), order);
    for (unsigned array = 0; array < 4; array++)
        put_numbers(out, &rest, array < 2);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    KgSpan bytes = {(const char *)data, size};
    KgText file = {0};
    if (!span_starts(bytes, SPAN("$HDT"))) {
        assemble(bytes, &file);
        bytes = text_span(&file);
    }
    InputOptions options = {.format = "hdt", .base = "http://a/b", .skip_bad = size % 2};
    (void)fuzz_read(&(InputJob){.options = &options, .name = "in"}, bytes, NULL);
    kg_text_free(&file);
    return 0;
}

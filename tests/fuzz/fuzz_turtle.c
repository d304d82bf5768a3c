/* The Turtle filter, and serd behind it. What is Turtle must give the same graph as TriG. */
#include "tests/fuzz/support/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const KgPrefix prefixes[] = {{"", "http://example.org/"}};
    KgSpan bytes = {(const char *)data, size};
    uint64_t as_turtle, as_trig;
    InputOptions options = {.format = "turtle", .base = "http://a/b/c?d"};
    InputJob job = {.options = &options, .name = "in", .prefixes = prefixes, .prefix_count = 1};
    KgStatus turtle = fuzz_read(&job, bytes, &as_turtle);
    options.format = "trig";
    KgStatus trig = fuzz_read(&job, bytes, &as_trig);
    fuzz_require(turtle != KG_OK || (trig == KG_OK && as_turtle == as_trig), "Turtle is TriG");
    return 0;
}

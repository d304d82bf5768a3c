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
    uint64_t skipping;
    options.skip_bad = true;
    KgStatus status = fuzz_read(&job, bytes, &skipping);
    fuzz_require(trig != KG_OK || (status == KG_OK && skipping == as_trig),
                 "sound TriG has nothing to skip");
    options.format = "turtle";
    status = fuzz_read(&job, bytes, &skipping);
    fuzz_require(turtle != KG_OK || (status == KG_OK && skipping == as_turtle),
                 "sound Turtle has nothing to skip");
    return 0;
}

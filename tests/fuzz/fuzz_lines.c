/* N-Triples, N-Quads and edge lines. What is N-Triples must give the same graph as Turtle. */
#include "tests/fuzz/support/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const KgPrefix prefixes[] = {{"ex", "http://example.org/"}};
    KgSpan bytes = {(const char *)data, size};
    uint64_t as_lines, as_turtle;
    InputOptions options = {.format = "ntriples"};
    InputJob job = {.options = &options, .name = "in", .prefixes = prefixes, .prefix_count = 1};
    if (fuzz_read(&job, bytes, &as_lines) == KG_OK && !memmem(data, size, "anon_", 5)) {
        options.format = "turtle";
        fuzz_require(fuzz_read(&job, bytes, &as_turtle) == KG_OK && as_lines == as_turtle,
                     "N-Triples is Turtle");
    }
    options = (InputOptions){.format = "edges"};
    (void)fuzz_read(&job, bytes, NULL);
    options = (InputOptions){.format = "nquads", .base = "http://a/b/c?d", .skip_bad = true};
    (void)fuzz_read(&job, bytes, NULL);
    return 0;
}

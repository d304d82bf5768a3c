/* JSON and JSON-LD, as one file and as lines that may be skipped. */
#include "tests/fuzz/support/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    KgSpan bytes = {(const char *)data, size};
    uint64_t whole, skipping;
    InputOptions options = {.format = "jsonld", .base = "http://a/b/c?d"};
    InputJob job = {.options = &options, .name = "in.jsonl"};
    KgStatus status = fuzz_read(&job, bytes, &whole);
    options.skip_bad = true;
    KgStatus lenient = fuzz_read(&job, bytes, &skipping);
    bool one_line = !memchr(data, '\n', size) && !memchr(data, '\r', size);
    fuzz_require(!one_line || status != KG_OK || (lenient == KG_OK && skipping == whole),
                 "a sound line is not skipped");
    return 0;
}

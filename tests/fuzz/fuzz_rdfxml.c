/* RDF/XML. */
#include "tests/fuzz/support/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    InputOptions options = {.format = "rdfxml", .base = size % 8 ? "http://a/b/c?d" : NULL};
    InputJob job = {.options = &options, .name = "in"};
    (void)fuzz_read(&job, (KgSpan){(const char *)data, size}, NULL);
    return 0;
}

/* GraphML. */
#include "tests/fuzz/support/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const InputOptions options[] = {
        {.format = "graphml"},
        {.format = "graphml", .edge_properties = true, .base = "http://example.org/"},
    };
    KgSpan bytes = {(const char *)data, size};
    for (size_t i = 0; i < COUNT_OF(options); i++)
        (void)fuzz_read(&(InputJob){.options = &options[i], .name = "in"}, bytes, NULL);
    return 0;
}

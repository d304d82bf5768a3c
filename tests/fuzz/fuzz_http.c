/* The parts of a request that kgfs reads itself: header fields, forms and multipart bodies. */
#include "fs/http/routes/multipart.h"

#include <assert.h>
#include <stdlib.h>

static void read_fields(KgSpan field)
{
    KgSpan host;
    uint64_t first, length;
    assert(http_preference(field, "text/turtle") <= HTTP_BEST_PREFERENCE);
    assert(!http_split_host(field, &host) || span_starts(field, host));
    assert(http_media_parameter(field, "charset").length <= field.length);
    (void)http_lists_tag(field, SPAN("\"1\""), true);
    if (http_parse_range(field, 100, &first, &length) != RANGE_PAST_END)
        assert(length > 0 && first + length <= 100);
}

static void read_form(KgSpan bytes)
{
    KgText text = {0};
    KgSpan decoded;
    HttpParameters parameters = {0};
    if (text_append_span(&text, bytes) == KG_OK)
        (void)http_parse_parameters(&parameters, text.data, text.length, NULL);
    for (size_t i = 0; i < parameters.count; i++)
        assert(parameters.at[i].value.data[parameters.at[i].value.length] == '\0');
    text_truncate(&text, 0);
    if (bytes.length && http_encode(&text, bytes, "") == KG_OK)
        assert(http_decode(text.data, text.length, true, &decoded) && span_equal(decoded, bytes));
    free(parameters.at);
    kg_text_free(&text);
}

/* Gives the archive, or nothing after a failure. */
static KgText read_multipart(KgSpan body, size_t piece)
{
    HttpRequest request = {.body = spill_buffer_make(NULL, 4096)};
    KgStatus status = multipart_begin(&request, SPAN("multipart/form-data; boundary=b"), NULL);
    for (size_t at = 0; status == KG_OK && at < body.length; at += piece)
        status = sink_write(&request.body_sink, body.data + at,
                            body.length - at < piece ? body.length - at : piece, NULL);
    if (status == KG_OK && multipart_end(&request, NULL) == KG_OK)
        (void)http_read_body(&request, NULL);
    if (request.state)
        request.free_state(request.state);
    spill_buffer_free(&request.body);
    return request.body_text;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    KgSpan bytes = {(const char *)data, size};
    read_fields(bytes);
    read_form(bytes);
    KgText whole = read_multipart(bytes, size), in_pieces = read_multipart(bytes, 3);
    assert(size > 8000 || span_equal(text_span(&whole), text_span(&in_pieces)));
    kg_text_free(&whole);
    kg_text_free(&in_pieces);
    return 0;
}

/* GraphML through expat. GraphML has no use for entities, so a file that declares any is refused.
 */
#include "loader/input/graphml/graphml.h"

#include "loader/input/graphml/elements.h"
#include "store/base/utf8.h"

#include <expat.h>

typedef struct {
    XML_Parser expat;
    Parser *parser;
    GraphMl *graph;
    bool moved;     /* expat has given an event since it was last fed */
    size_t pending; /* bytes fed since it last had */
    uint64_t lines_before;
    KgStatus status;
    Place place; /* of a fault */
} GraphMlFeed;

/* Before 2.9 these calls had no suffix. */
#if XML_MAJOR_VERSION == 2 && XML_MINOR_VERSION < 9
#define XML_GetCurrentLineNumber64 XML_GetCurrentLineNumber
#define XML_GetCurrentColumnNumber64 XML_GetCurrentColumnNumber
#endif

static void stop_unless_ok(GraphMlFeed *feed, KgStatus status)
{
    feed->moved = true;
    if (status == KG_OK)
        return;
    feed->status = status;
    feed->place.line = feed->lines_before + XML_GetCurrentLineNumber64(feed->expat);
    feed->place.column = XML_GetCurrentColumnNumber64(feed->expat) + 1;
    XML_StopParser(feed->expat, XML_FALSE);
}

/* expat may send a few more events after a stop. */
static void on_start(void *context, const char *name, const char **attributes)
{
    GraphMlFeed *feed = context;
    if (feed->status == KG_OK)
        stop_unless_ok(feed, elements_open(feed->graph, name, attributes));
}

static void on_end(void *context, const char *name)
{
    GraphMlFeed *feed = context;
    if (feed->status == KG_OK)
        stop_unless_ok(feed, elements_close(feed->graph, name));
}

static void on_characters(void *context, const char *text, int length)
{
    GraphMlFeed *feed = context;
    if (feed->status == KG_OK)
        stop_unless_ok(feed, elements_text(feed->graph, (KgSpan){text, (size_t)length}));
}

static void refuse_entities(GraphMlFeed *feed)
{
    if (feed->status == KG_OK)
        stop_unless_ok(feed, PARSER_FAULT(feed->parser, KG_UNSUPPORTED, NULL,
                                          "GraphML with entities of its own is not read; expand "
                                          "them first with xmllint --noent --dropdtd"));
}

static void on_doctype(void *context, const char *name, const char *system, const char *public,
                       int has_subset)
{
    (void)name, (void)system, (void)public;
    if (has_subset)
        refuse_entities(context);
}

static void on_unknown_entity(void *context, const char *name, int is_parameter)
{
    (void)name, (void)is_parameter;
    refuse_entities(context);
}

static KgStatus describe_fault(GraphMlFeed *feed, KgSpan piece)
{
    enum XML_Error code = XML_GetErrorCode(feed->expat);
    Parser *parser = feed->parser;
    if (code == XML_ERROR_NO_MEMORY)
        return KG_NO_MEMORY;
    if (code == XML_ERROR_INVALID_TOKEN && utf8_valid_length(piece) + 4 < piece.length)
        return parser_encoding_fault(parser, NULL);
    bool early = code == XML_ERROR_NO_ELEMENTS || code == XML_ERROR_UNCLOSED_TOKEN;
    return PARSER_FAULT(parser, KG_BAD_INPUT, NULL, "%s%s", early ? "" : "malformed XML: ",
                        early ? "the XML ends too early: it is truncated" : XML_ErrorString(code));
}

static KgStatus feed_all(GraphMlFeed *feed)
{
    Parser *parser = feed->parser;
    ByteStream *stream = parser->document->stream;
    KgSpan piece;
    TRY(stream_peek(stream, STREAM_BLOCK, &piece, &parser->error));
    /* Editors put line breaks before the declaration, where XML allows nothing. */
    Place start = {0, 1};
    piece.length -= format_skip_space(piece).length;
    place_advance(&start, piece);
    feed->lines_before = start.line;
    do {
        stream_skip(stream, piece.length);
        /* expat scans an unfinished tag anew with each piece, so the pieces grow with it. */
        TRY(stream_peek(stream, LESSER(feed->pending, 16 * MIB) + 1, &piece, &parser->error));
        bool last = piece.length == 0 && !parser->document->partial;
        feed->moved = false;
        if (XML_Parse(feed->expat, piece.data, (int)piece.length, last) != XML_STATUS_OK &&
            feed->status == KG_OK)
            stop_unless_ok(feed, describe_fault(feed, piece));
        feed->pending = feed->moved ? 0 : feed->pending + piece.length;
        if (feed->pending > INPUT_LINE_LIMIT / 2)
            stop_unless_ok(feed,
                           PARSER_FAULT(parser, KG_LIMIT, NULL,
                                        "a tag or comment is longer than the limit of 128 MiB"));
        TRY(feed->status);
    } while (piece.length);
    TRY(parser_flush(parser));
    return elements_tell(feed->graph);
}

KgStatus graphml_read(Document *document, KgError *error)
{
    GraphMlFeed feed = {0};
    TRY(parser_new(document, 0, &feed.parser));
    KgStatus status = elements_new(feed.parser, &feed.graph);
    /* The stream has decoded it, whatever it declares. */
    if (status == KG_OK && !(feed.expat = XML_ParserCreate("UTF-8")))
        status = KG_NO_MEMORY;
    if (status == KG_OK) {
        XML_SetUserData(feed.expat, &feed);
        XML_SetElementHandler(feed.expat, on_start, on_end);
        XML_SetCharacterDataHandler(feed.expat, on_characters);
        XML_SetStartDoctypeDeclHandler(feed.expat, on_doctype);
        XML_SetSkippedEntityHandler(feed.expat, on_unknown_entity);
        status = feed_all(&feed);
    }
    status = feed.parser->faulted
                 ? document_fail(document, error, status, feed.place, feed.parser->error.message)
                 : parser_pass_on(feed.parser, status, error);
    XML_ParserFree(feed.expat);
    elements_free(feed.graph);
    parser_free(feed.parser);
    return status;
}

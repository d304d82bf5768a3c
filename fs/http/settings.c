/* The options of the HTTP server, by name. */
#include "fs/http/settings.h"

#include "fs/http/syntax.h"
#include "store/base/file.h"
#include "store/base/memory.h"
#include "store/term/iri.h"

#include <fcntl.h>

#define LEAST_TOKEN_BYTES 16
#define MOST_TOKEN_BYTES 1024
#define TOKEN_ADVICE "make one with: head -c 24 /dev/urandom | base64"

HttpSettings http_settings_make(void)
{
    return (HttpSettings){.timeout = 60, .idle = 30, .body_limit = GIB, .connection_limit = 1000};
}

void http_settings_free(HttpSettings *settings)
{
    kg_text_free(&settings->address);
    kg_text_free(&settings->token);
    kg_text_free(&settings->url);
    kg_text_free(&settings->hosts);
    kg_text_free(&settings->origins);
}

bool http_list_has(const KgText *list, KgSpan word)
{
    for (KgSpan rest = text_span(list); rest.length;)
        if (http_same_word(http_take(&rest, ' '), word))
            return true;
    return false;
}

static KgStatus set_address(HttpSettings *settings, const char *value, KgError *error)
{
    (void)error;
    text_truncate(&settings->address, 0);
    return text_append_string(&settings->address, *value ? value : HTTP_DEFAULT_ADDRESS);
}

static KgStatus set_token(HttpSettings *settings, const char *path, KgError *error)
{
    KgText *token = &settings->token;
    text_truncate(token, 0);
    int file = open(path, O_RDONLY | O_CLOEXEC);
    bool read = file >= 0 && file_read_all(file, MOST_TOKEN_BYTES, token);
    file_close(file);
    if (!read)
        return FAIL_ERRNO(error, "cannot read the token from %s", path);
    KgSpan word = text_span(token);
    if (span_starts(word, SPAN("\xEF\xBB\xBF")))
        word = span_cut(word, 3, word.length);
    word = http_trim(word);
    bool fits = word.length >= LEAST_TOKEN_BYTES;
    for (size_t i = 0; fits && i < word.length; i++)
        fits = word.data[i] > ' ' && word.data[i] < 0x7F;
    if (!fits)
        return FAIL(error, KG_BAD_USAGE,
                    "%s must hold one word of at least %d ASCII characters; " TOKEN_ADVICE, path,
                    LEAST_TOKEN_BYTES);
    memmove(token->data, word.data, word.length);
    text_truncate(token, word.length);
    return KG_OK;
}

static KgStatus set_private(HttpSettings *settings, const char *value, KgError *error)
{
    settings->is_private = true;
    return *value ? FAIL(error, KG_BAD_USAGE, "private takes no value") : KG_OK;
}

static KgStatus add_host(HttpSettings *settings, const char *value, KgError *error)
{
    KgSpan host;
    if (!http_split_host(span_of(value), &host))
        return FAIL(error, KG_BAD_USAGE, "allow-host takes a name such as kg.example.org, not '%s'",
                    value);
    return text_printf(&settings->hosts, "%.*s ", SPAN_ARGS(host));
}

/* Cuts an http or https URL into its host and its path. */
static bool split_url(KgSpan url, KgSpan *host, KgSpan *path)
{
    KgSpan rest = url, scheme = http_take(&rest, ':');
    if ((!span_equal(scheme, SPAN("http")) && !span_equal(scheme, SPAN("https"))) ||
        !span_starts(rest, SPAN("//")) || !iri_is_clean(url) || strpbrk(url.data, "?#"))
        return false;
    *path = span_cut(rest, 2, rest.length);
    return http_split_host(http_take(path, '/'), host);
}

static KgStatus set_url(HttpSettings *settings, const char *value, KgError *error)
{
    KgSpan host, path;
    if (!split_url(span_of(value), &host, &path))
        return FAIL(error, KG_BAD_USAGE,
                    "url takes an address such as https://example.org/kg/, not '%s'", value);
    text_truncate(&settings->url, 0);
    TRY(text_printf(&settings->url, "%s%s", value,
                    span_ends(span_of(value), SPAN("/")) ? "" : "/"));
    return text_printf(&settings->hosts, "%.*s ", SPAN_ARGS(host));
}

static KgStatus add_origin(HttpSettings *settings, const char *value, KgError *error)
{
    KgSpan origin = span_of(value), host, path;
    if (strcmp(value, "*") != 0 && (!split_url(origin, &host, &path) || path.length))
        return FAIL(error, KG_BAD_USAGE,
                    "cors takes an origin such as https://example.org, or *, not '%s'", value);
    origin.length -= span_ends(origin, SPAN("/"));
    return text_printf(&settings->origins, "%.*s ", SPAN_ARGS(origin));
}

static KgStatus set_idle(HttpSettings *settings, const char *value, KgError *error)
{
    uint64_t seconds;
    if (!span_to_number(span_of(value), &seconds) || seconds < 1 || seconds > 86400)
        return FAIL(error, KG_BAD_USAGE, "idle takes whole seconds from 1 to 86400, not '%s'",
                    value);
    settings->idle = (double)seconds;
    return KG_OK;
}

static KgStatus set_body_limit(HttpSettings *settings, const char *value, KgError *error)
{
    if (span_to_size(span_of(value), &settings->body_limit) && settings->body_limit > 0)
        return KG_OK;
    return FAIL(error, KG_BAD_USAGE, "body-limit takes a size such as 10G, not '%s'", value);
}

static KgStatus set_connections(HttpSettings *settings, const char *value, KgError *error)
{
    uint64_t *limit = &settings->connection_limit;
    if (span_to_number(span_of(value), limit) && *limit > 0 && *limit <= 1000000)
        return KG_OK;
    return FAIL(error, KG_BAD_USAGE, "connections takes a number from 1 to 1000000, not '%s'",
                value);
}

typedef struct {
    const char *name;
    KgStatus (*set)(HttpSettings *settings, const char *value, KgError *error);
} HttpOption;

static const HttpOption *find_option(const char *name)
{
    static const HttpOption options[] = {{"http", set_address},
                                         {"token-file", set_token},
                                         {"private", set_private},
                                         {"allow-host", add_host},
                                         {"url", set_url},
                                         {"cors", add_origin},
                                         {"idle", set_idle},
                                         {"body-limit", set_body_limit},
                                         {"connections", set_connections}};
    for (size_t i = 0; i < COUNT_OF(options); i++)
        if (strcmp(name, options[i].name) == 0)
            return &options[i];
    return NULL;
}

bool http_has_option(const char *name)
{
    return find_option(name) != NULL;
}

KgStatus http_settings_set(HttpSettings *settings, const char *name, const char *value,
                           KgError *error)
{
    const HttpOption *option = find_option(name);
    if (option->set != set_address)
        settings->given = option->name;
    return option->set(settings, value ? value : "", error);
}

KgStatus http_settings_check(const HttpSettings *settings, KgError *error)
{
    if (settings->given && !settings->address.length)
        return FAIL(error, KG_BAD_USAGE, "%s is for the HTTP server; add -o http=HOST:PORT",
                    settings->given);
    if (settings->is_private && !settings->token.length)
        return FAIL(error, KG_BAD_USAGE,
                    "private asks readers for a token, so give token-file too");
    return KG_OK;
}

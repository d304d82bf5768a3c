/* What the user may choose about the HTTP server. */
#ifndef FS_HTTP_SETTINGS_H
#define FS_HTTP_SETTINGS_H

#include "store/kgfs.h"

#define HTTP_DEFAULT_ADDRESS "127.0.0.1:5437"

typedef struct {
    KgText address;  /* HOST:PORT; empty for no server */
    KgText token;    /* empty if nobody may write */
    bool is_private; /* reads need the token too */
    KgText url;      /* where clients see the server, with a slash at the end; or empty */
    KgText hosts;    /* these two are lists, with a space after each word */
    KgText origins;
    double timeout, idle; /* in seconds; a timeout of 0 is none */
    uint64_t body_limit, connection_limit;
    const char *given; /* the name of an option that was set, other than the address */
} HttpSettings;

HttpSettings http_settings_make(void);
void http_settings_free(HttpSettings *settings);

/* Options have the same names in `kgfs serve` and in a mount's -o list, where the address is
 * "http". `value` may be NULL. */
bool http_has_option(const char *name);
KgStatus http_settings_set(HttpSettings *settings, const char *name, const char *value,
                           KgError *error);

/* Refuses options that make no sense together. */
KgStatus http_settings_check(const HttpSettings *settings, KgError *error);

/* Whether one of those lists has `word`, in either case. */
bool http_list_has(const KgText *list, KgSpan word);

#endif

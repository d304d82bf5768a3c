/* One request, from its head to the end of its answer.
 *
 * A few threads serve all connections, so a route never waits on one. It is a chain of steps: each
 * sets the reply, fails, or parks the request with the step to run once the service has told its
 * waiter. A parked connection is suspended, and so cannot be closed under the request. */
#ifndef FS_HTTP_REQUEST_H
#define FS_HTTP_REQUEST_H

#include "fs/http/context.h"
#include "fs/http/libmicrohttpd.h"
#include "fs/http/syntax.h"
#include "store/base/spill_buffer.h"

/* Bits. */
typedef enum {
    HTTP_GET = 1,
    HTTP_HEAD = 2,
    HTTP_POST = 4,
    HTTP_PUT = 8,
    HTTP_DELETE = 16,
    HTTP_OPTIONS = 32
} HttpMethod;

#define HTTP_READS (HTTP_GET | HTTP_HEAD)
#define HTTP_TAG_SIZE 36

typedef struct HttpRequest HttpRequest;

/* A failure becomes the reply, with the status code that suits it or that REFUSE gave. */
typedef KgStatus HttpStep(HttpRequest *request, KgError *error);

#define REFUSE(request, code, error, ...)                                                          \
    (atomic_store(&(request)->refusal, code), FAIL(error, KG_BAD_USAGE, __VA_ARGS__))

typedef struct {
    const char *path; /* without its first slash */
    bool has_subpaths;
    unsigned methods;
    HttpArea area;
    bool is_public;  /* it is answered without a token or a snapshot */
    HttpStep *begin; /* unless NULL, runs before the body is read */
    HttpStep *answer;
} HttpRoute;

/* Why a job was stopped from here. */
typedef enum { CUT_NEVER, CUT_CLIENT_GONE, CUT_TIMED_OUT, CUT_DRAINING } HttpCut;

struct HttpRequest {
    Waiter waiter; /* first, so that a told waiter is the request */
    HttpContext *context;
    struct MHD_Connection *connection;
    const HttpRoute *route;
    HttpMethod method; /* 0 for any other */
    bool is_http_1_0, has_token, may_write;
    double start;
    atomic_uint references;

    KgText target;  /* the path and the query string, as they were sent */
    KgText decoded; /* holds `subpath` and the query string's parameters */
    KgSpan subpath; /* after the route's path and its slash; also a C string */
    HttpParameters parameters;

    /* A route's `begin` may change these. */
    uint64_t body_limit;
    KgSink body_sink; /* appends to `body` */
    SpillBuffer body;
    uint64_t body_bytes, dropped_bytes; /* all so far, and those after a refusal */
    KgText body_text;                   /* see http_read_body */

    KgSnapshot *snapshot; /* for `answer` and on */
    void *state;          /* the route's own */
    void (*free_state)(void *state);
    struct HttpTask *task;
    void (*free_task)(struct HttpTask *task);

    HttpStep *next;
    atomic_uint refusal;
    unsigned code;
    struct MHD_Response *response;
    const char *media_type;
    char tag[HTTP_TAG_SIZE]; /* the ETag, or empty */
    KgText guarded_graph;    /* the label that a conditional write is about; empty for the store */

    /* While it waits. The monitor reads these from its own thread. */
    _Atomic double deadline; /* or 0 */
    _Atomic HttpCut cut;
    atomic_bool changes; /* what it waits for is a change of the store */
    bool has_waited;

    KgWatch observer;     /* gathers `notices` */
    pthread_mutex_t lock; /* for these three */
    bool is_parked, is_waiting;
    KgText notices; /* lines */
};

/* NULL if there is no memory. */
HttpRequest *http_request_new(HttpContext *context, struct MHD_Connection *connection);
void http_request_release(HttpRequest *request);

/* A header field; empty if it is missing. */
KgSpan http_field(const HttpRequest *request, const char *name);

/* The first parameter of that name, or NULL. */
const KgSpan *http_parameter(const HttpRequest *request, const char *name);

/* The same; but a second is KG_BAD_INPUT. */
KgStatus http_sole_parameter(const HttpRequest *request, const char *name, const KgSpan **value,
                             KgError *error);

/* Refuses any parameter but the `known` ones, which are separated by spaces. A mistyped one would
 * widen the request. */
KgStatus http_check_parameters(const HttpRequest *request, const char *known, KgError *error);

/* Leaves `*number` as it is if there is no such parameter. */
KgStatus http_number_parameter(const HttpRequest *request, const char *name, uint64_t *number,
                               KgError *error);

/* Appends the server's address as the client knows it, with a slash at the end. */
KgStatus http_append_base(const HttpRequest *request, KgText *url);

/* Appends the address that was asked for, as an IRI; or the part of it before any "?". */
KgStatus http_append_url(const HttpRequest *request, bool with_query, KgText *url);

/* Puts the whole body into `body_text`. */
KgStatus http_read_body(HttpRequest *request, KgError *error);

/* ---- Waiting ---- */

typedef enum { WAIT_READ, WAIT_CHANGE } HttpWait;

/* Suspends the request until its waiter is told, and then runs `next`. The caller must pass the
 * waiter to the service at once. A read has the limit on time. */
KgStatus http_park(HttpRequest *request, HttpWait wait, HttpStep *next, KgError *error);

/* The outcome of that wait. */
KgStatus http_wait_result(HttpRequest *request, KgError *error);

/* These two are for the holder of the lock. */
void http_suspend(HttpRequest *request);
void http_resume(HttpRequest *request);

#endif

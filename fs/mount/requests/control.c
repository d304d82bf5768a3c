/* Writes to updates/control. The request's `number` is how far its orders have been carried out. */
#include "fs/mount/requests/request.h"

#include <ctype.h>
#include <errno.h>

typedef enum { ORDER_NONE, ORDER_MERGE, ORDER_REBUILD, ORDER_UNDO, ORDER_CANCEL } Verb;

typedef struct {
    Verb verb;
    uint64_t number; /* 0 if none was given */
    bool force;
    size_t end; /* in the text */
} Order;

/* The word after `start`, and where it ends. */
static KgSpan word_at(KgSpan text, size_t start, size_t *end)
{
    while (start < text.length && isspace((unsigned char)text.data[start]))
        start++;
    for (*end = start; *end < text.length && !isspace((unsigned char)text.data[*end]);)
        ++*end;
    return span_cut(text, start, *end);
}

static KgStatus parse_order(KgSpan text, size_t start, Order *order, KgError *error)
{
    static const char *const verbs[] = {"", "merge", "rebuild", "undo", "cancel"};
    size_t end;
    *order = (Order){0};
    KgSpan word = word_at(text, start, &order->end);
    while (order->verb <= ORDER_CANCEL && !span_equal(word, span_of(verbs[order->verb])))
        order->verb++;
    if (order->verb > ORDER_CANCEL)
        return FAIL(error, KG_BAD_USAGE,
                    "'%.*s' is neither merge, rebuild, undo [N] nor cancel [N]", SPAN_ARGS(word));
    uint64_t number;
    if (order->verb >= ORDER_UNDO && span_to_number(word_at(text, order->end, &end), &number) &&
        number > 0) {
        order->number = number;
        order->end = end;
    }
    word = word_at(text, order->end, &end);
    order->force = order->verb == ORDER_UNDO &&
                   (span_equal(word, SPAN("force")) || span_equal(word, SPAN("--force")));
    if (order->force)
        order->end = end;
    return KG_OK;
}

static void carry_on(Request *request);

static void after_order(Request *request)
{
    KgStatus status = request->waiter.error.status;
    if (status == KG_OK)
        carry_on(request);
    else if (status == KG_CANCELLED)
        fuse_reply_err(request->fuse, request_job_errno(request));
    else
        request_fail(request, status);
}

static void start_job(Request *request, Order order)
{
    Service *service = request->mount->service;
    KgUpdate *undo = NULL;
    if (order.verb == ORDER_UNDO && kg_update_of_undo(order.number, order.force, &undo) != KG_OK) {
        request_fail(request, KG_NO_MEMORY);
        return;
    }
    Waiter *waiter = request_park(request, after_order);
    if (!waiter)
        kg_update_free(undo);
    else if (undo)
        service_update(service, undo, request_job(request), waiter);
    else
        service_compact(service, order.verb == ORDER_MERGE ? KG_COMPACT_MERGE : KG_COMPACT_REBUILD,
                        NULL, request_job(request), waiter);
}

static void carry_on(Request *request)
{
    Mount *mount = request->mount;
    Order order;
    while (parse_order(request->name, request->number, &order, NULL) == KG_OK &&
           order.verb == ORDER_CANCEL) {
        request->number = order.end;
        if (!scheduler_cancel(&mount->service->scheduler, order.number)) {
            fuse_reply_err(request->fuse, ESRCH);
            return;
        }
    }
    if (order.verb == ORDER_NONE) {
        fuse_reply_write(request->fuse, request->name.length);
        return;
    }
    /* The kernel locks an inode all through a write, so whoever would cancel needs another. */
    mount->control_stamp++;
    if (request_await_acked(request, ACKED_GRAPH, carry_on)) {
        request->number = order.end;
        start_job(request, order);
    }
}

/* A wrong order stops all before any is carried out. */
void control_write(Request *request)
{
    Order order = {.verb = ORDER_MERGE};
    while (order.verb != ORDER_NONE) {
        KgStatus status = parse_order(request->name, order.end, &order, &request->waiter.error);
        if (status != KG_OK) {
            request_fail(request, status);
            return;
        }
    }
    request->number = 0;
    carry_on(request);
}

/* Writes to updates/control. The request's `number` is how far its orders have been carried out. */
#include "fs/mount/requests/request.h"

#include <ctype.h>
#include <errno.h>

typedef enum { ORDER_NONE, ORDER_MERGE, ORDER_REBUILD, ORDER_DROP, ORDER_UNDO, ORDER_CANCEL } Verb;

typedef struct {
    Verb verb;
    uint64_t number; /* 0 if none was given */
    bool force;
    KgSpan graph; /* as it is listed in graphs/ */
    size_t end;   /* in the text */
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

/* The text from `*at` to the end of its line, without the spaces around it. A name may hold some.
 */
static KgSpan rest_of_line(KgSpan text, size_t *at)
{
    size_t start = *at;
    while (*at < text.length && text.data[*at] != '\n')
        ++*at;
    KgSpan rest = span_cut(text, start, *at);
    while (rest.length && isspace((unsigned char)*rest.data))
        rest = span_cut(rest, 1, rest.length);
    while (rest.length && isspace((unsigned char)rest.data[rest.length - 1]))
        rest.length--;
    return rest;
}

static KgStatus parse_order(KgSpan text, size_t start, Order *order, KgError *error)
{
    static const char *const verbs[] = {"", "merge", "rebuild", "drop", "undo", "cancel"};
    size_t end;
    *order = (Order){0};
    KgSpan word = word_at(text, start, &order->end);
    while (order->verb <= ORDER_CANCEL && !span_equal(word, span_of(verbs[order->verb])))
        order->verb++;
    if (order->verb > ORDER_CANCEL)
        return FAIL(error, KG_BAD_USAGE,
                    "'%.*s' is neither merge, rebuild, drop GRAPH, undo [N] nor cancel [N]",
                    SPAN_ARGS(word));
    if (order->verb == ORDER_DROP) {
        order->graph = rest_of_line(text, &order->end);
        return order->graph.length ? KG_OK : FAIL(error, KG_BAD_USAGE, "drop needs a graph's name");
    }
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

static KgStatus make_drop(Request *request, KgSpan graph, KgUpdate **out)
{
    KgSnapshot *snapshot = head_snapshot(&request->mount->service->head, NULL);
    KgText name = {0};
    KgStatus status = text_printf(&name, "drop %.*s", (int)graph.length, graph.data);
    if (status == KG_OK)
        status = kg_update_of_edges(name.data, kg_info(snapshot)->settings->terms, out);
    if (status == KG_OK)
        status = update_drop_graph(*out, snapshot, graph, &request->waiter.error);
    kg_text_free(&name);
    kg_snapshot_release(snapshot);
    return status;
}

static void start_job(Request *request, Order order)
{
    Service *service = request->mount->service;
    KgUpdate *update = NULL;
    KgStatus status = order.verb == ORDER_UNDO
                          ? kg_update_of_undo(order.number, order.force, &update)
                      : order.verb == ORDER_DROP ? make_drop(request, order.graph, &update)
                                                 : KG_OK;
    if (status != KG_OK) {
        kg_update_free(update);
        request_fail(request, status);
        return;
    }
    Waiter *waiter = request_park(request, after_order);
    if (!waiter)
        kg_update_free(update);
    else if (update)
        service_update(service, update, request_job(request), waiter);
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

/* Prometheus's text format. */
#include "fs/http/metrics.h"

#include "store/base/memory.h"

#include <assert.h>
#include <inttypes.h>

#define REQUESTS "kgfs_http_requests_total"
#define DURATION "kgfs_http_request_duration_seconds"

static const char *const area_names[HTTP_AREAS] = {"other", "sparql", "store",     "fragments",
                                                   "tree",  "page",   "monitoring"};

/* The upper ends of all buckets but the last. */
static const double bounds[HTTP_DURATIONS - 1] = {0.0001, 0.001, 0.01, 0.1, 1, 10, 60};

void http_metrics_count(HttpMetrics *metrics, HttpArea area, unsigned code, double seconds)
{
    assert(code < HTTP_CODES);
    size_t bucket = 0;
    while (bucket < COUNT_OF(bounds) && seconds > bounds[bucket])
        bucket++;
    metrics->areas[area].requests[code]++;
    metrics->areas[area].durations[bucket]++;
    metrics->areas[area].nanoseconds += (uint64_t)(seconds * 1e9);
}

static KgStatus print_head(KgText *text, const char *name, const char *type, const char *help)
{
    return text_printf(text, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, type);
}

static KgStatus print_requests(const HttpMetrics *metrics, KgText *text)
{
    TRY(print_head(text, REQUESTS, "counter", "Requests that have ended."));
    for (HttpArea area = 0; area < HTTP_AREAS; area++) {
        for (unsigned code = 0; code < HTTP_CODES; code++) {
            uint64_t count = metrics->areas[area].requests[code];
            if (count)
                TRY(text_printf(text, REQUESTS "{route=\"%s\",code=\"%u\"} %" PRIu64 "\n",
                                area_names[area], code, count));
        }
    }
    return KG_OK;
}

static KgStatus print_durations(const HttpMetrics *metrics, HttpArea area, KgText *text)
{
    const char *name = area_names[area];
    uint64_t count = 0;
    for (size_t i = 0; i < HTTP_DURATIONS; i++) {
        count += metrics->areas[area].durations[i];
        TRY(text_printf(text, DURATION "_bucket{route=\"%s\",le=\"", name));
        TRY(i < COUNT_OF(bounds) ? text_printf(text, "%g", bounds[i])
                                 : text_append_string(text, "+Inf"));
        TRY(text_printf(text, "\"} %" PRIu64 "\n", count));
    }
    TRY(text_printf(text, DURATION "_sum{route=\"%s\"} %.6f\n", name,
                    1e-9 * (double)metrics->areas[area].nanoseconds));
    return text_printf(text, DURATION "_count{route=\"%s\"} %" PRIu64 "\n", name, count);
}

static KgStatus print_figures(const HttpMetrics *metrics, const Service *service, unsigned waiting,
                              const KgInfo *info, KgText *text)
{
    const struct {
        const char *name, *help;
        uint64_t value;
    } figures[] = {
        {"kgfs_http_incomplete_total", "Answers that were begun and not sent whole.",
         metrics->incomplete},
        {"kgfs_http_timeouts_total", "Jobs stopped by the limit on time.", metrics->timeouts},
        {"kgfs_http_connections", "Open connections.", metrics->connections},
        {"kgfs_http_jobs", "Requests whose job runs or waits.", waiting},
        {"kgfs_job_memory_bytes", "Memory that all jobs hold.", kg_budget_used(&service->budget)},
        {"kgfs_job_memory_limit_bytes", "Memory that all jobs may hold.", service->budget.memory},
        {"kgfs_edges", "Edges in the graph.", info->edges},
        {"kgfs_nodes", "Nodes in the graph, without literals.", info->nodes},
        {"kgfs_relations", "Relations in the graph.", info->relations},
        {"kgfs_graphs", "Named graphs.", info->graphs},
        {"kgfs_version", "Rises with each change of the graph.", info->version},
        {"kgfs_changed_timestamp_seconds", "When the graph last changed.", info->time},
        {"kgfs_deltas", "Layers of updates over the base.", info->deltas},
        {"kgfs_store_bytes", "Size of the store on disk.", info->bytes_total}};
    for (size_t i = 0; i < COUNT_OF(figures); i++) {
        bool counts = span_ends(span_of(figures[i].name), SPAN("_total"));
        TRY(print_head(text, figures[i].name, counts ? "counter" : "gauge", figures[i].help));
        TRY(text_printf(text, "%s %" PRIu64 "\n", figures[i].name, figures[i].value));
    }
    return KG_OK;
}

KgStatus http_metrics_print(const HttpMetrics *metrics, Service *service, unsigned waiting,
                            KgText *text)
{
    TRY(print_requests(metrics, text));
    TRY(print_head(text, DURATION, "histogram", "From a request's head to its answer's end."));
    for (HttpArea area = 0; area < HTTP_AREAS; area++)
        TRY(print_durations(metrics, area, text));
    KgSnapshot *snapshot = head_snapshot(&service->head, NULL);
    KgStatus status = print_figures(metrics, service, waiting, kg_info(snapshot), text);
    kg_snapshot_release(snapshot);
    return status;
}

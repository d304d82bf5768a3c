/* The server's counters, and their text for Prometheus. */
#ifndef FS_HTTP_METRICS_H
#define FS_HTTP_METRICS_H

#include "fs/service/service.h"

typedef enum {
    AREA_OTHER,
    AREA_SPARQL,
    AREA_STORE,
    AREA_FRAGMENTS,
    AREA_TREE,
    AREA_PAGE,
    AREA_MONITORING,
    HTTP_AREAS
} HttpArea;

#define HTTP_CODES 600
#define HTTP_CODE_GONE 499 /* the client left before any answer, as nginx counts it */
#define HTTP_DURATIONS 8

/* Threads may share it. Start from {0}. */
typedef struct {
    struct {
        _Atomic uint64_t requests[HTTP_CODES];
        _Atomic uint64_t durations[HTTP_DURATIONS], nanoseconds;
    } areas[HTTP_AREAS];
    _Atomic uint64_t incomplete, timeouts;
    atomic_uint connections;
} HttpMetrics;

void http_metrics_count(HttpMetrics *metrics, HttpArea area, unsigned code, double seconds);

KgStatus http_metrics_print(const HttpMetrics *metrics, Service *service, unsigned waiting,
                            KgText *text);

#endif

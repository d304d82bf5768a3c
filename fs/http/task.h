/* Answers that take work, and whose size is known only at their end.
 *
 * Most are small, and handing one to another thread would cost more than making it. So the work is
 * first tried on the connection's thread, with little time and room. If that is not enough it is
 * run again as a job, which writes ahead of the client into a spool on disk. A slow client then
 * costs neither memory nor, unless its answer is very large, a thread. */
#ifndef FS_HTTP_TASK_H
#define FS_HTTP_TASK_H

#include "fs/http/request.h"

typedef struct {
    KgSink sink;
    const KgWatch *watch;
    KgBudget *budget;
} HttpOutput;

/* Writes the answer, perhaps on another thread and for a second time. Before its first write it
 * sets the request's `media_type`. After it, the connection may be gone, so it must not read header
 * fields. */
typedef KgStatus HttpWork(HttpRequest *request, const HttpOutput *output, KgError *error);

/* Replies with what `work` writes. `kind` is that of its job, in static storage. With the parameter
 * "notices", the reply has the work's notices in the field Kgfs-Notices. */
KgStatus http_run_task(HttpRequest *request, const char *kind, HttpWork *work, KgError *error);

#endif

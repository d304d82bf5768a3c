/* A watch that also cancels work when its time is up. */
#ifndef STORE_BASE_DEADLINE_H
#define STORE_BASE_DEADLINE_H

#include "store/base/error.h"

#include <stdatomic.h>

/* Must not move once started. */
typedef struct {
    KgWatch watch; /* for the work */
    const KgWatch *outer;
    double seconds, end;
    atomic_bool passed;
} Deadline;

/* Reads a limit on time as a user gives it: decimal seconds, where 0 means none. */
KgStatus deadline_parse(const char *text, double *seconds, KgError *error);

/* Passes everything on to `outer`, which may be NULL. 0 seconds are no limit. */
void deadline_start(Deadline *deadline, double seconds, const KgWatch *outer);

/* Returns the work's `status`; but KG_TIMED_OUT, with words, if the deadline cancelled it. */
KgStatus deadline_finish(const Deadline *deadline, KgStatus status, KgError *error);

#endif

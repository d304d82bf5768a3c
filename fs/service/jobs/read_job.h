/* Opening a file of the tree that takes work, as a job that all its readers share. */
#ifndef FS_SERVICE_JOBS_READ_JOB_H
#define FS_SERVICE_JOBS_READ_JOB_H

#include "fs/service/jobs/job.h"
#include "fs/tree/tree.h"

/* Makes a job that opens `path`, which has `stamp` in `snapshot`, and gives each waiter the
 * content. `report` hears its notices. NULL if there is no memory. */
Job *read_job_new(Tree *tree, KgSnapshot *snapshot, const char *path, uint64_t stamp,
                  JobRequest request, KgBudget *budget, const KgWatch *report);

/* The kind of such a job. */
const char *read_job_kind(const char *path);

#endif

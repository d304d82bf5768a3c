/* The head of a live store. */
#include "fs/service/head.h"

#include "store/base/file.h"

void head_init(Head *head, KgSnapshot *snapshot, KgWriter *writer)
{
    *head = (Head){.writer = writer, .lock = PTHREAD_MUTEX_INITIALIZER, .snapshot = snapshot};
}

void head_close(Head *head)
{
    kg_snapshot_release(head->snapshot);
    kg_writer_close(head->writer);
}

KgSnapshot *head_snapshot(Head *head, uint64_t *shown)
{
    pthread_mutex_lock(&head->lock);
    KgSnapshot *snapshot = kg_snapshot_retain(head->snapshot);
    if (shown)
        *shown = head->shown;
    pthread_mutex_unlock(&head->lock);
    return snapshot;
}

void head_publish(Head *head, KgSnapshot *snapshot)
{
    KgSnapshot *spare = snapshot;
    pthread_mutex_lock(&head->lock);
    if (kg_info(snapshot)->serial > kg_info(head->snapshot)->serial) {
        spare = head->snapshot;
        head->snapshot = snapshot;
        head->shown = file_clock();
    }
    pthread_mutex_unlock(&head->lock);
    kg_snapshot_release(spare);
}

KgStatus head_begin_change(Head *head, KgError *error)
{
    if (head->guard.begin && !head->guard.begin())
        return FAIL(error, KG_CORRUPT,
                    "a file of the store was cut short or became unreadable; unmount it and run "
                    "kgfs check");
    return KG_OK;
}

void head_end_change(Head *head)
{
    if (head->guard.end)
        head->guard.end();
    head_publish(head, kg_writer_snapshot(head->writer));
    if (head->changed)
        head->changed(head->context);
}

/* The log of updates. */
#include "fs/tree/updates/journal.h"

#include "fs/tree/content/content.h"
#include "fs/tree/updates/parcel.h"
#include "store/base/file.h"
#include "store/base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define LONGEST_LINE (4 * KIB)
#define RESERVE (64 * KIB) /* of disk, held past the end so that a full disk can be logged */
#define MOST_PENDING MIB
#define FIELDS 7

struct Journal {
    KgText folder, path;
    pthread_mutex_t lock;
    int file;
    bool writing;      /* so nobody else changes the file */
    bool listed;       /* the file's name is known to be on disk */
    uint64_t length;   /* of the whole lines in the file */
    uint64_t reserved; /* up to here */
    KgText pending;    /* lines after those */
};

KgStatus journal_new(const char *store, Journal **out)
{
    Journal *journal = malloc(sizeof *journal);
    if (!journal)
        return KG_NO_MEMORY;
    *journal = (Journal){.lock = PTHREAD_MUTEX_INITIALIZER, .file = -1};
    if (text_printf(&journal->folder, "%s/updates", store) != KG_OK ||
        text_printf(&journal->path, "%s/updates/log", store) != KG_OK) {
        journal_free(journal);
        return KG_NO_MEMORY;
    }
    *out = journal;
    return KG_OK;
}

const char *journal_folder(const Journal *journal)
{
    return journal->folder.data;
}

/* Whether `line`, without its line break, was written whole; and its number. */
static bool is_whole(KgSpan line, uint64_t *number)
{
    size_t tabs = 0, digits = 0;
    for (size_t i = 0; i < line.length; i++) {
        if (line.data[i] == '\t' && tabs++ == 0)
            digits = i;
        if (line.data[i] == '\0')
            return false;
    }
    return tabs == FIELDS - 1 && span_to_number(span_cut(line, 0, digits), number);
}

/* Sets `length` to the end of the last whole line, reading backwards. */
static bool find_end(Journal *journal, uint64_t *last)
{
    char tail[2 * LONGEST_LINE];
    struct stat status;
    if (fstat(journal->file, &status) != 0)
        return false;
    for (uint64_t end = (uint64_t)status.st_size; end > 0;) {
        size_t size = (size_t)LESSER(end, sizeof tail);
        if (!file_read_at(journal->file, tail, size, end - size))
            return false;
        if (tail[size - 1] == '\n') {
            const char *before = memrchr(tail, '\n', size - 1);
            const char *start = before ? before + 1 : tail;
            if (is_whole((KgSpan){start, (size_t)(tail + size - 1 - start)}, last)) {
                journal->length = end;
                return true;
            }
        }
        const char *line_end = memrchr(tail, '\n', size - 1);
        end -= line_end ? (uint64_t)(tail + size - 1 - line_end) : size;
    }
    journal->length = *last = 0;
    return true;
}

static bool open_for_writing(Journal *journal)
{
    if (journal->file < 0 && (mkdir(journal->folder.data, 0777) == 0 || errno == EEXIST))
        journal->file = open(journal->path.data, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    return journal->file >= 0;
}

/* Where the file system cannot, memory stands in for the reserve. */
static void reserve(Journal *journal)
{
    if (journal->reserved < journal->length + RESERVE / 2 &&
        fallocate(journal->file, FALLOC_FL_KEEP_SIZE, (off_t)journal->length, RESERVE) == 0)
        journal->reserved = journal->length + RESERVE;
}

KgStatus journal_start(Journal *journal, uint64_t *last, KgError *error)
{
    struct stat status;
    *last = 0;
    file_close(journal->file);
    journal->file = -1;
    journal->writing = true;
    if (!open_for_writing(journal))
        return error_from_errno(errno) == KG_NO_SPACE
                   ? KG_OK
                   : FAIL_ERRNO(error, "cannot open %s", journal->path.data);
    if (!find_end(journal, last) || fstat(journal->file, &status) != 0 ||
        ((uint64_t)status.st_size > journal->length &&
         ftruncate(journal->file, (off_t)journal->length) != 0))
        return FAIL_ERRNO(error, "cannot read %s", journal->path.data);
    reserve(journal);
    return KG_OK;
}

static void write_pending(Journal *journal)
{
    KgText *pending = &journal->pending;
    if (!pending->length || !open_for_writing(journal) ||
        !file_write_at(journal->file, pending->data, pending->length, journal->length) ||
        fsync(journal->file) != 0)
        return;
    journal->length += pending->length;
    text_truncate(pending, 0);
    if (!journal->listed)
        journal->listed = parcel_sync_shelf(journal->folder.data, true);
    reserve(journal);
}

void journal_append(Journal *journal, uint64_t number, const char *name, const KgOutcome *outcome,
                    const char *message)
{
    char when[32], safe_name[LONGEST_LINE * 3 / 8], safe_message[LONGEST_LINE / 2];
    time_t now = time(NULL);
    struct tm parts;
    strftime(when, sizeof when, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&now, &parts));
    error_escape(safe_name, sizeof safe_name, span_of(name));
    error_escape(safe_message, sizeof safe_message, span_of(message));

    pthread_mutex_lock(&journal->lock);
    if (journal->pending.length < MOST_PENDING) /* with neither disk nor memory, the line is lost */
        (void)text_printf(&journal->pending, "%llu\t%s\t%s\t%s\t%llu\t%llu\t%s\n",
                          (unsigned long long)number, when, safe_name,
                          outcome ? "applied" : "rejected",
                          (unsigned long long)(outcome ? outcome->added : 0),
                          (unsigned long long)(outcome ? outcome->removed : 0), safe_message);
    write_pending(journal);
    pthread_mutex_unlock(&journal->lock);
}

void journal_free(Journal *journal)
{
    if (!journal)
        return;
    write_pending(journal);
    file_close(journal->file);
    kg_text_free(&journal->folder);
    kg_text_free(&journal->path);
    kg_text_free(&journal->pending);
    free(journal);
}

/* Learns what another process has written. */
static bool catch_up(Journal *journal)
{
    uint64_t last;
    if (journal->writing)
        return true;
    file_close(journal->file);
    journal->length = 0;
    journal->file = open(journal->path.data, O_RDONLY | O_CLOEXEC);
    return journal->file >= 0 ? find_end(journal, &last) : errno == ENOENT;
}

KgStatus journal_size(Journal *journal, uint64_t *size, KgError *error)
{
    pthread_mutex_lock(&journal->lock);
    KgStatus status =
        catch_up(journal) ? KG_OK : FAIL_ERRNO(error, "cannot read %s", journal->path.data);
    *size = journal->length + journal->pending.length;
    pthread_mutex_unlock(&journal->lock);
    return status;
}

KgStatus journal_read(Journal *journal, uint64_t offset, char *buffer, size_t *length)
{
    pthread_mutex_lock(&journal->lock);
    bool done = offset < journal->length || catch_up(journal);
    *length = content_clip(journal->length + journal->pending.length, offset, *length);
    size_t stored = content_clip(journal->length, offset, *length);
    done = done && file_read_at(journal->file, buffer, stored, offset);
    if (*length > stored)
        memcpy(buffer + stored, journal->pending.data + (offset + stored - journal->length),
               *length - stored);
    pthread_mutex_unlock(&journal->lock);
    return done ? KG_OK : KG_IO;
}

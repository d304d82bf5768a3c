/* The log of updates. */
#include "fs/service/records/log.h"

#include "fs/service/records/update_file.h"
#include "fs/tree/content/content.h"
#include "store/base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define LOG_PATH UPDATES_FOLDER "/log"
#define LONGEST_LINE (4 * KIB)
#define RESERVE (64 * KIB) /* of disk, held past the end so that a full disk can be logged */
#define MOST_PENDING MIB
#define FIELDS 7

void update_log_init(UpdateLog *log, OpenFolder store)
{
    *log = (UpdateLog){.store = store, .lock = PTHREAD_MUTEX_INITIALIZER, .file = -1};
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

/* Sets `length` to the end of the last whole line before `end`, reading backwards. */
static bool find_end(UpdateLog *log, uint64_t end, uint64_t *last)
{
    char tail[2 * LONGEST_LINE];
    while (end > 0) {
        size_t size = (size_t)LESSER(end, sizeof tail);
        if (!file_read_at(log->file, tail, size, end - size))
            return false;
        const char *before = memrchr(tail, '\n', size - 1), *start = before ? before + 1 : tail;
        if (tail[size - 1] == '\n' &&
            is_whole((KgSpan){start, (size_t)(tail + size - 1 - start)}, last)) {
            log->length = end;
            return true;
        }
        end -= (uint64_t)(tail + size - start);
    }
    log->length = *last = 0;
    return true;
}

static bool file_size(int file, uint64_t *size)
{
    struct stat status;
    if (fstat(file, &status) != 0)
        return false;
    *size = (uint64_t)status.st_size;
    return true;
}

static bool open_for_writing(UpdateLog *log)
{
    if (log->file < 0 && updates_folder_make(log->store.file))
        log->file = openat(log->store.file, LOG_PATH, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    return log->file >= 0;
}

/* Where the file system cannot, memory stands in for the reserve. */
static void reserve(UpdateLog *log)
{
    if (log->reserved < log->length + RESERVE / 2 &&
        fallocate(log->file, FALLOC_FL_KEEP_SIZE, (off_t)log->length, RESERVE) == 0)
        log->reserved = log->length + RESERVE;
}

/* Whether `line`, without its line break, is that of an applied update; and its number. */
static bool says_applied(KgSpan line, uint64_t *number)
{
    if (!is_whole(line, number))
        return false;
    size_t at = 0;
    for (int tabs = 0; tabs < 3; at++)
        tabs += line.data[at] == '\t';
    return span_starts(span_cut(line, at, line.length), SPAN("applied\t"));
}

static uint64_t last_applied_in(KgSpan lines)
{
    uint64_t last = 0, number;
    for (const char *end; (end = memchr(lines.data, '\n', lines.length));) {
        KgSpan line = {lines.data, (size_t)(end - lines.data)};
        if (says_applied(line, &number))
            last = number;
        lines = span_cut(lines, line.length + 1, lines.length);
    }
    return last;
}

/* Reads the last blocks, where a hole may be, and lowers `*end` to the first. */
static KgStatus read_tail(UpdateLog *log, uint64_t *end, uint64_t *last_applied)
{
    size_t size = (size_t)LESSER(*end, LOG_BLOCK + MOST_PENDING);
    char *tail = calloc(1, size + 1);
    if (!tail)
        return KG_NO_MEMORY;
    bool done = file_read_at(log->file, tail, size, *end - size);
    KgSpan whole = span_of(tail);
    const char *first_break = size < *end ? strchr(tail, '\n') : NULL;
    *end -= size - whole.length;
    *last_applied = last_applied_in(first_break ? span_of(first_break + 1) : whole);
    free(tail);
    return done ? KG_OK : KG_IO;
}

KgStatus update_log_start(UpdateLog *log, uint64_t *last, uint64_t *last_applied, KgError *error)
{
    uint64_t size = 0;
    *last = *last_applied = 0;
    log->writing = true;
    if (!open_for_writing(log))
        return error_from_errno(errno) == KG_NO_SPACE
                   ? KG_OK
                   : FAIL_ERRNO(error, "cannot open %s/" LOG_PATH, log->store.path);
    KgStatus status = file_size(log->file, &size) ? KG_OK : KG_IO;
    uint64_t end = size;
    if (status == KG_OK)
        status = read_tail(log, &end, last_applied);
    if (status == KG_NO_MEMORY)
        return status;
    if (status != KG_OK || !find_end(log, end, last) ||
        (size > log->length && ftruncate(log->file, (off_t)log->length) != 0))
        return FAIL_ERRNO(error, "cannot read %s/" LOG_PATH, log->store.path);
    reserve(log);
    return KG_OK;
}

void update_log_time(uint64_t time, char text[LOG_TIME_SIZE])
{
    struct tm parts;
    if (!gmtime_r(&(time_t){(time_t)time}, &parts) ||
        !strftime(text, LOG_TIME_SIZE, "%Y-%m-%dT%H:%M:%SZ", &parts))
        strcpy(text, "-");
}

void update_log_add(UpdateLog *log, LogLine line)
{
    char when[LOG_TIME_SIZE], name[LONGEST_LINE * 3 / 8], message[LONGEST_LINE / 2];
    KgOutcome outcome = line.outcome ? *line.outcome : (KgOutcome){0};
    update_log_time(line.time, when);
    error_escape(name, sizeof name, span_of(line.name));
    error_escape(message, sizeof message, span_of(line.message));

    pthread_mutex_lock(&log->lock);
    log->must_sync |= !line.outcome;
    if (log->pending.length < MOST_PENDING) /* with neither disk nor memory, the line is lost */
        (void)text_printf(&log->pending, "%llu\t%s\t%s\t%s\t%llu\t%llu\t%s\n",
                          (unsigned long long)line.number, when, name,
                          line.outcome ? "applied" : "rejected", (unsigned long long)outcome.added,
                          (unsigned long long)outcome.removed, message);
    pthread_mutex_unlock(&log->lock);
}

static bool write_pending(UpdateLog *log, bool sync)
{
    KgText *pending = &log->pending;
    uint64_t end = log->length + pending->length;
    sync |= log->must_sync || end / LOG_BLOCK != log->length / LOG_BLOCK;
    if (!pending->length && !sync)
        return true;
    if (!open_for_writing(log) ||
        !file_write_at(log->file, pending->data, pending->length, log->length) ||
        (sync && fsync(log->file) != 0))
        return false;
    log->length = end;
    log->must_sync = false;
    text_truncate(pending, 0);
    if (sync && !log->listed)
        log->listed = updates_folder_sync(log->store.file);
    reserve(log);
    return true;
}

bool update_log_flush(UpdateLog *log, bool sync)
{
    pthread_mutex_lock(&log->lock);
    bool done = write_pending(log, sync);
    pthread_mutex_unlock(&log->lock);
    return done;
}

void update_log_close(UpdateLog *log)
{
    (void)write_pending(log, false);
    file_close(log->file);
    kg_text_free(&log->pending);
}

KgStatus update_log_count_applied(OpenFolder store, uint64_t first, uint64_t *count, KgError *error)
{
    char line[2 * LONGEST_LINE];
    int file = openat(store.file, LOG_PATH, O_RDONLY | O_CLOEXEC);
    FILE *lines = file >= 0 ? fdopen(file, "r") : NULL;
    uint64_t number;
    *count = 0;
    while (lines && fgets(line, sizeof line, lines))
        *count += says_applied((KgSpan){line, strcspn(line, "\n")}, &number) && number >= first;
    KgStatus status = (lines ? !ferror(lines) : errno == ENOENT)
                          ? KG_OK
                          : FAIL_ERRNO(error, "cannot read %s/" LOG_PATH, store.path);
    if (lines)
        fclose(lines);
    else
        file_close(file);
    return status;
}

/* Learns what another process has written. */
static bool catch_up(UpdateLog *log)
{
    uint64_t last, size;
    if (log->writing)
        return true;
    file_close(log->file);
    log->length = 0;
    log->file = openat(log->store.file, LOG_PATH, O_RDONLY | O_CLOEXEC);
    return log->file >= 0 ? file_size(log->file, &size) && find_end(log, size, &last)
                          : errno == ENOENT;
}

KgStatus update_log_size(UpdateLog *log, uint64_t *size, KgError *error)
{
    pthread_mutex_lock(&log->lock);
    KgStatus status =
        catch_up(log) ? KG_OK : FAIL_ERRNO(error, "cannot read %s/" LOG_PATH, log->store.path);
    *size = log->length + log->pending.length;
    pthread_mutex_unlock(&log->lock);
    return status;
}

KgStatus update_log_read(UpdateLog *log, uint64_t offset, char *buffer, size_t *length)
{
    pthread_mutex_lock(&log->lock);
    bool done = offset < log->length || catch_up(log);
    *length = content_clip(log->length + log->pending.length, offset, *length);
    size_t stored = content_clip(log->length, offset, *length);
    done = done && file_read_at(log->file, buffer, stored, offset);
    if (*length > stored)
        memcpy(buffer + stored, log->pending.data + (offset + stored - log->length),
               *length - stored);
    pthread_mutex_unlock(&log->lock);
    return done ? KG_OK : KG_IO;
}

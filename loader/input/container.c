/* zip and tar through libarchive. It sees only the container: compression around it is undone by
 * our own layers, since libarchive does not verify gzip's checksums. Nothing is written to disk, so
 * a member's name is only ever shown. */
#include "loader/input/container.h"

#include "loader/input/files.h"
#include "loader/input/formats.h"
#include "loader/input/unread_formats.h"
#include "loader/libarchive.h"

#include <errno.h>
#include <locale.h>
#include <stdlib.h>
#include <sys/stat.h>

#define MOST_DEPTH 4
#define FREE_EXPANSION (256 * MIB)
#define MOST_EXPANSION 200

/* One file that the user named, with all the archives inside it. */
typedef struct {
    const FileVisitor *visitor;
    StreamOrigin *origin;
    uint64_t start;                    /* the origin's `done` before the file */
    uint64_t expanded[MOST_DEPTH + 1]; /* bytes that came out, at each depth */
    size_t members;                    /* that were visited */
} Unpacking;

typedef struct {
    Unpacking *unpacking;
    Libarchive lib;
    struct archive *archive;
    ByteStream *stream; /* NULL if libarchive reads the file itself */
    const char *name;
    uint64_t counted; /* bytes of such a file that the origin knows of */
    KgStatus status;  /* of `stream`, which libarchive cannot pass on */
    KgError error;
} Container;

typedef struct {
    ByteStream stream;
    Container *container;
} MemberStream;

typedef struct {
    ByteStream stream;
    Unpacking *unpacking;
    unsigned depth;
} LimitStream;

static bool is_zip(KgSpan head)
{
    return span_starts(head, SPAN("PK\3\4")) || span_starts(head, SPAN("PK\5\6"));
}

bool container_starts(KgSpan head)
{
    if (is_zip(head))
        return !zip_is_spreadsheet(head);
    return head.length > 262 && span_equal(span_cut(head, 257, 262), SPAN("ustar")) &&
           memchr(head.data, '\0', 257);
}

static KgStatus read_limited(ByteStream *stream, char *data, size_t capacity, size_t *count,
                             KgError *error)
{
    LimitStream *self = (LimitStream *)stream;
    const StreamOrigin *origin = stream->origin;
    uint64_t *expanded = &self->unpacking->expanded[self->depth];
    KgSpan bytes;
    TRY(stream_peek(stream->below, 1, &bytes, error));
    *count = LESSER(capacity, bytes.length);
    memcpy(data, bytes.data, *count);
    stream_skip(stream->below, *count);
    *expanded += *count;
    if (*expanded > FREE_EXPANSION &&
        *expanded / MOST_EXPANSION > origin->done - self->unpacking->start)
        return FAIL(error, KG_LIMIT,
                    "%s: the archive expands past the limit of 200 times its size; if you trust "
                    "it, unpack it and give the files in it",
                    origin->name);
    return watch_poll(origin->watch);
}

static KgStatus push_limit(Unpacking *unpacking, unsigned depth, ByteStream **stream)
{
    TRY(stream_push(stream, sizeof(LimitStream)));
    LimitStream *self = (LimitStream *)*stream;
    self->stream.read = read_limited;
    self->unpacking = unpacking;
    self->depth = depth;
    return KG_OK;
}

static la_ssize_t give_bytes(struct archive *archive, void *context, const void **block)
{
    (void)archive;
    Container *container = context;
    KgSpan bytes;
    container->status = stream_peek(container->stream, 1, &bytes, &container->error);
    if (container->status != KG_OK)
        return -1;
    stream_skip(container->stream, bytes.length);
    *block = bytes.data;
    return (la_ssize_t)bytes.length;
}

static KgStatus explain(const Container *container, const char *name, KgError *error)
{
    const char *cause = container->lib.archive_error_string(container->archive);
    if (container->status != KG_OK) {
        if (error && container->error.status == container->status)
            *error = container->error;
        return container->status;
    }
    if (container->lib.archive_errno(container->archive) == ENOMEM)
        return KG_NO_MEMORY;
    cause = cause ? cause : "no cause is known";
    if (strcasestr(cause, "encrypt") || strcasestr(cause, "passphrase") ||
        strcasestr(cause, "support"))
        return FAIL(error, KG_UNSUPPORTED,
                    "%s: cannot unpack it (%s); unpack the archive and give the files in it", name,
                    cause);
    return FAIL(error, KG_BAD_INPUT,
                "%s: the archive is damaged or truncated (%.*s); fetch it again", name,
                (int)strcspn(cause, "\n"), cause);
}

static KgStatus read_member(ByteStream *stream, char *data, size_t capacity, size_t *count,
                            KgError *error)
{
    Container *container = ((MemberStream *)stream)->container;
    StreamOrigin *origin = stream->origin;
    la_ssize_t length = container->lib.archive_read_data(container->archive, data, capacity);
    if (length < 0)
        return explain(container, origin->name, error);
    *count = (size_t)length;
    if (container->stream)
        return KG_OK;
    uint64_t position =
        (uint64_t)GREATER(container->lib.archive_filter_bytes(container->archive, -1), 0);
    origin->done += position - LESSER(position, container->counted);
    container->counted = GREATER(container->counted, position);
    return watch_progress(origin->watch, "reading", origin->done, origin->total);
}

static KgStatus visit_stream(Unpacking *unpacking, const char *path, unsigned depth,
                             ByteStream **stream, KgError *error);

static KgStatus visit_member(Container *container, const char *name, unsigned depth, KgError *error)
{
    StreamOrigin *origin = container->unpacking->origin;
    MemberStream *member = calloc(1, sizeof *member);
    if (!member)
        return KG_NO_MEMORY;
    *member = (MemberStream){{.read = read_member, .origin = origin}, container};
    origin->name = name;
    origin->compressed = false;
    origin->encoding[0] = '\0';
    ByteStream *stream = &member->stream;
    KgStatus status = visit_stream(container->unpacking, NULL, depth + 1, &stream, error);
    stream_free(stream);
    origin->name = container->name;
    atomic_store(&origin->stopped, false);
    return status;
}

/* Hidden files and folders are left out, and so is the folder that macOS adds. */
static bool is_hidden(const char *path)
{
    for (const char *part = path; *part; part += strspn(part, "/")) {
        KgSpan name = {part, strcspn(part, "/")};
        if ((*part == '.' && !span_equal(name, SPAN(".")) && !span_equal(name, SPAN(".."))) ||
            span_equal(name, SPAN("__MACOSX")))
            return true;
        part += name.length;
    }
    return false;
}

/* libarchive drops a name that the locale cannot spell, and the program's locale is C. */
static int next_entry(const Container *container, struct archive_entry **entry, const char **name)
{
    locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    locale_t before = utf8 ? uselocale(utf8) : (locale_t)0;
    int outcome = container->lib.archive_read_next_header(container->archive, entry);
    *name = outcome == ARCHIVE_OK || outcome == ARCHIVE_WARN
                ? container->lib.archive_entry_pathname(*entry)
                : NULL;
    if (utf8) {
        uselocale(before);
        freelocale(utf8);
    }
    return outcome;
}

static KgStatus visit_members(Container *container, unsigned depth, KgText *name, KgError *error)
{
    for (;;) {
        struct archive_entry *entry;
        const char *path;
        int outcome = next_entry(container, &entry, &path);
        if (outcome == ARCHIVE_EOF)
            return KG_OK;
        if (outcome != ARCHIVE_OK && outcome != ARCHIVE_WARN)
            return explain(container, container->name, error);
        path = path ? path : "(unnamed)";
        if (container->lib.archive_entry_filetype(entry) == AE_IFDIR || is_hidden(path))
            continue;
        name->length = 0;
        TRY(text_printf(name, "%s/%s", container->name, path + (strncmp(path, "./", 2) ? 0 : 2)));
        if (container->lib.archive_entry_filetype(entry) != AE_IFREG ||
            container->lib.archive_entry_hardlink(entry) ||
            files_is_note(strrchr(name->data, '/') + 1))
            watch_notice(container->unpacking->origin->watch, "%s: left out, as it is no data file",
                         name->data);
        else
            TRY(visit_member(container, name->data, depth, error));
    }
}

/* The checksum of the compression around an archive follows its last member. */
static KgStatus drain(ByteStream *stream, KgError *error)
{
    for (KgSpan bytes = SPAN(" "); bytes.length; stream_skip(stream, bytes.length))
        TRY(stream_peek(stream, 1, &bytes, error));
    return KG_OK;
}

/* A zip's index is at its end, so where `path` is the zip itself, libarchive may seek in it. */
static KgStatus visit_archive(Unpacking *unpacking, const char *path, unsigned depth,
                              ByteStream *stream, KgError *error)
{
    Container container = {.unpacking = unpacking,
                           .stream = path ? NULL : stream,
                           .name = unpacking->origin->name,
                           .counted = unpacking->origin->done - unpacking->start};
    KgText name = {0};
    TRY(libarchive_load(&container.lib, error));
    if (!(container.archive = container.lib.archive_read_new()))
        return KG_NO_MEMORY;
    int outcome = container.lib.archive_read_support_format_tar(container.archive);
    if (outcome == ARCHIVE_OK)
        outcome = container.lib.archive_read_support_format_zip(container.archive);
    if (outcome == ARCHIVE_OK)
        outcome =
            path ? container.lib.archive_read_open_filename(container.archive, path, STREAM_BLOCK)
                 : container.lib.archive_read_open(container.archive, &container, NULL, give_bytes,
                                                   NULL);
    KgStatus status = outcome == ARCHIVE_OK ? visit_members(&container, depth, &name, error)
                                            : explain(&container, container.name, error);
    container.lib.archive_read_free(container.archive);
    kg_text_free(&name);
    return status == KG_OK && !path ? drain(stream, error) : status;
}

/* NOLINTBEGIN(misc-no-recursion): archives nest at most MOST_DEPTH deep. */
static KgStatus visit_stream(Unpacking *unpacking, const char *path, unsigned depth,
                             ByteStream **stream, KgError *error)
{
    const StreamOrigin *origin = unpacking->origin;
    struct stat facts;
    KgSpan head;
    TRY(stream_decompress(stream, error));
    TRY(stream_peek(*stream, STREAM_BLOCK, &head, error));
    bool is_archive = container_starts(head) && !unread_format_by_name(origin->name);
    bool seekable = path && is_zip(head) && !origin->compressed && strcmp(path, "-") != 0 &&
                    stat(path, &facts) == 0 && S_ISREG(facts.st_mode);
    if (is_archive || depth > 0)
        TRY(push_limit(unpacking, depth, stream));
    if (!is_archive) {
        unpacking->members++;
        return unpacking->visitor->visit(unpacking->visitor->context, stream, depth > 0, error);
    }
    if (depth == MOST_DEPTH)
        return FAIL(error, KG_LIMIT, "%s: archives nest deeper than the limit of 4", origin->name);
    return visit_archive(unpacking, seekable ? path : NULL, depth, *stream, error);
}
/* NOLINTEND(misc-no-recursion) */

KgStatus container_visit(const char *path, StreamOrigin *origin, const FileVisitor *visitor,
                         KgError *error)
{
    Unpacking unpacking = {.visitor = visitor, .origin = origin, .start = origin->done};
    ByteStream *stream;
    TRY(stream_open(path, origin, &stream, error));
    KgStatus status = visit_stream(&unpacking, path, 0, &stream, error);
    stream_free(stream);
    if (status == KG_OK && unpacking.members == 0)
        return FAIL(error, KG_NOT_FOUND, "%s: the archive holds no files to read", origin->name);
    return status;
}

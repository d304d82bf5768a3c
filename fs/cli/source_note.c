/* Making, writing and reading a store's note of its data files. */
#include "fs/cli/source_note.h"

#include "store/base/file.h"
#include "store/base/hash.h"
#include "store/base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define NOTE_LAYOUT 1
#define FIRST_SERIAL 1 /* of a store that has just been loaded */
#define MOST_BYTES (4 * MIB)

bool source_is_load_option(const Given *given)
{
    return given->group->library && given->group != &resource_options &&
           strcmp(given->option->name, "force") != 0;
}

static bool is_in_group(const OptionGroup *group, KgSpan name)
{
    const Option *option = group->options;
    while (option->name && !span_equal(name, span_of(option->name)))
        option++;
    return option->name != NULL;
}

/* Appends an option if it is about reading. The FILE of --skip-bad is left out: a note may come
 * from anyone, and must not name a file to be written. */
static KgStatus keep_option(KgText *read_options, KgSpan name, const char *value)
{
    if (!is_in_group(&input_options, name) && !is_in_group(&prefix_options, name))
        return KG_OK;
    TRY(text_append_span(read_options, name));
    if (value && !span_equal(name, SPAN("skip-bad")))
        TRY(text_printf(read_options, "=%s", value));
    return text_append_char(read_options, '\0');
}

KgStatus note_read_options_of(const Call *call, KgText *read_options)
{
    for (const Given *given = call->given; given < call->given + call->given_count; given++)
        if (given->group->library)
            TRY(keep_option(read_options, span_of(given->option->name), given->value));
    return KG_OK;
}

const char *note_next_option(const KgText *read_options, const char *option)
{
    size_t at = option ? (size_t)(option - read_options->data) + strlen(option) + 1 : 0;
    return at < read_options->length ? read_options->data + at : NULL;
}

static uint64_t hash_string(const char *string, uint64_t seed)
{
    return hash_bytes(string, strlen(string), seed);
}

static const char *name_of(const char *path)
{
    return strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
}

/* The order of options counts only after --for. Several files count as options, by their names. */
KgStatus note_of_load(const Call *call, const char *const *files, size_t count, SourceNote *note,
                      KgError *error)
{
    uint64_t scope = 0;
    *note = (SourceNote){.layout = NOTE_LAYOUT, .serial = FIRST_SERIAL};
    for (size_t i = 0; i < count; i++) {
        struct stat file;
        if (stat(files[i], &file) != 0)
            return FAIL_ERRNO(error, "cannot open %s", files[i]);
        if (!S_ISREG(file.st_mode))
            return FAIL(error, KG_BAD_USAGE, "%s is not a file; use kgfs load first", files[i]);
        note->size += (uint64_t)file.st_size;
        note->seconds += (uint64_t)file.st_mtim.tv_sec;
        note->nanoseconds += (uint64_t)file.st_mtim.tv_nsec;
        if (count > 1)
            note->options += hash_string(name_of(files[i]), i);
    }
    for (const Given *given = call->given; given < call->given + call->given_count; given++) {
        if (!source_is_load_option(given))
            continue;
        uint64_t hash =
            hash_string(given->value ? given->value : "", hash_string(given->option->name, scope));
        note->options += hash;
        scope = strcmp(given->option->name, "for") == 0 ? hash : scope;
    }
    TRY(text_append_string(&note->file, name_of(files[0])));
    return note_read_options_of(call, &note->read_options);
}

KgStatus note_mark_synced(SourceNote *note, const KgText *read_options)
{
    uint64_t scope = 0;
    note->serial = NOTE_SYNCED;
    note->options = 0;
    for (const char *option = NULL; (option = note_next_option(read_options, option));) {
        uint64_t hash = hash_string(option, scope);
        note->options += hash;
        scope = span_starts(span_of(option), SPAN("for=")) ? hash : scope;
    }
    if (read_options == &note->read_options)
        return KG_OK;
    text_truncate(&note->read_options, 0);
    return text_append_span(&note->read_options, text_span(read_options));
}

bool note_is_of_file(const SourceNote *note, const char *path)
{
    return span_equal(text_span(&note->file), span_of(name_of(path)));
}

bool note_same_files(const SourceNote *a, const SourceNote *b)
{
    return a->size == b->size && a->seconds == b->seconds && a->nanoseconds == b->nanoseconds;
}

static bool note_path(const char *store, char path[PATH_MAX])
{
    errno = ENAMETOOLONG;
    return snprintf(path, PATH_MAX, "%s/source", store) < PATH_MAX;
}

static KgStatus parse(const KgText *text, SourceNote *note)
{
    const char *at = text_span(text).data, *end = at + text->length;
    for (size_t i = 0; i < COUNT_OF(note->numbers); i++) {
        KgSpan line = {at, strcspn(at, "\n")};
        if (at[line.length] != '\n' || !span_to_number(line, &note->numbers[i]))
            return KG_NOT_FOUND;
        at += line.length + 1;
    }
    if (note->layout != NOTE_LAYOUT || (at < end && end[-1] != '\0'))
        return KG_NOT_FOUND;
    TRY(text_append_string(&note->file, at));
    for (at += strlen(at) + 1; at < end; at += strlen(at) + 1) {
        KgSpan name = {at, strcspn(at, "=")};
        TRY(keep_option(&note->read_options, name, at[name.length] ? at + name.length + 1 : NULL));
    }
    return KG_OK;
}

KgStatus note_read(const char *store, SourceNote *note)
{
    char path[PATH_MAX];
    KgText text = {0};
    *note = (SourceNote){0};
    int file = note_path(store, path) ? open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC) : -1;
    KgStatus status = file >= 0 && file_read_all(file, MOST_BYTES, &text) ? parse(&text, note)
                      : errno == ENOMEM                                   ? KG_NO_MEMORY
                                                                          : KG_NOT_FOUND;
    file_close(file);
    kg_text_free(&text);
    return status;
}

bool note_write(const char *store, const SourceNote *note)
{
    char path[PATH_MAX];
    if (!note_path(store, path) || (unlink(path) != 0 && errno != ENOENT))
        return false;
    FILE *file = note ? fopen(path, "wxe") : NULL;
    if (!file)
        return !note;
    for (size_t i = 0; i < COUNT_OF(note->numbers); i++)
        fprintf(file, "%llu\n", (unsigned long long)note->numbers[i]);
    fwrite(text_span(&note->file).data, 1, note->file.length + 1, file);
    fwrite(text_span(&note->read_options).data, 1, note->read_options.length, file);
    bool written = !ferror(file);
    return fclose(file) == 0 && written;
}

void note_free(SourceNote *note)
{
    kg_text_free(&note->file);
    kg_text_free(&note->read_options);
}

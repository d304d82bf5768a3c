/* The program's dealings with its user: messages, progress, results and Ctrl-C. */
#ifndef FS_CLI_CONSOLE_H
#define FS_CLI_CONSOLE_H

#include "store/base/text.h"

/* Shows progress if standard error is a terminal, prints notices, and cancels after a signal. */
extern const KgWatch console_watch;

/* From now on SIGINT, SIGTERM and SIGHUP cancel the work; a second one ends the program. */
void console_catch_signals(void);

/* Wipes the progress line. After a caught signal, dies of it, as the shell expects. */
void console_finish(void);

/* Prints a line to standard error, with control characters escaped. */
void console_say(const char *format, ...) PRINTF_LIKE(1);

/* For a daemon: console_say goes to syslog from now on. */
void console_use_system_log(void);

/* Writes results to standard output, unbuffered. */
KgStatus console_write(KgSpan bytes, KgError *error);

typedef struct {
    char text[32];
} Words;

/* 1234567 as "1,234,567", and as "1.2 MiB". */
Words console_count(uint64_t number);
Words console_size(uint64_t bytes);

static inline const char *console_plural(uint64_t number)
{
    return number == 1 ? "" : "s";
}

#endif

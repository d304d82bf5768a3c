/* Results, texts, and the watches and budgets of long work. */
#ifndef KGFS_BASE_H
#define KGFS_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* clang-format off */
#ifdef __cplusplus
#define KG_BEGIN_DECLARATIONS extern "C" { _Pragma("GCC visibility push(default)")
#define KG_END_DECLARATIONS _Pragma("GCC visibility pop") }
#else
#define KG_BEGIN_DECLARATIONS _Pragma("GCC visibility push(default)")
#define KG_END_DECLARATIONS _Pragma("GCC visibility pop")
#endif
/* clang-format on */

KG_BEGIN_DECLARATIONS

/* ---- Results ------------------------------------------------------------------------------ */

typedef enum {
    KG_OK,
    KG_NOT_FOUND,   /* no such store, file, label, ID or position */
    KG_BAD_INPUT,   /* a file, query or rule is malformed */
    KG_BAD_USAGE,   /* an argument or option is wrong */
    KG_UNSUPPORTED, /* well-formed, but not something kgfs does; or a newer store format */
    KG_LIMIT,       /* a stated limit was passed */
    KG_CORRUPT,     /* a file of the store is damaged or missing */
    KG_NO_MEMORY,
    KG_NO_SPACE,
    KG_READ_ONLY,
    KG_BUSY,   /* the store has a writer already */
    KG_EXISTS, /* the path is taken */
    KG_CANCELLED,
    KG_IO,       /* any other failed system call */
    KG_TIMED_OUT /* a limit on time was passed */
} KgStatus;

/* Why a call failed: one line that names the file, the place, the cause and what to do.
 * It is valid UTF-8 and holds no control characters. */
typedef struct {
    KgStatus status;
    char message[1020];
} KgError;

/* A few words for `status`, in static storage. */
const char *kg_status_text(KgStatus status);

/* The KG_VERSION of the library that is running. */
const char *kg_version(void);

/* Follows long work. Any member may be NULL; each may be called from any thread, and from several
 * at once. */
typedef struct {
    bool (*cancelled)(void *context); /* polled often; true ends the work with KG_CANCELLED */
    void (*progress)(void *context, const char *phase, uint64_t done, uint64_t total /* or 0 */);
    void (*notice)(void *context, const char *message); /* worth telling, but no failure */
    void *context;
} KgWatch;

/* Bytes that the caller owns. Start from {0}. Calls append to it and keep a NUL after the last
 * byte; set `length` to 0 to use it again. */
typedef struct {
    char *data;
    size_t length, capacity;
} KgText;

void kg_text_free(KgText *text);

/* Bytes that somebody else owns. No NUL need follow them. */
typedef struct {
    const char *data;
    size_t length;
} KgSpan;

/* Takes output piece by piece. The bytes live only during the call. A failure ends the work. */
typedef struct {
    KgStatus (*write)(void *context, KgSpan bytes, KgError *error);
    void *context;
} KgSink;

/* ---- Budgets ------------------------------------------------------------------------------ */

/* The memory and threads that work may use. Calls that are given one budget share its memory, from
 * any number of threads. Wherever a call takes a budget, NULL stands for defaults of its own. */
typedef struct KgBudget KgBudget;

/* What is taken from a budget is taken from its `parent` too, unless that is NULL; the parent must
 * outlive it. 0 for `memory` or `threads` means the parent's, or without one, half of the memory
 * and all of the cores that the process may use. */
KgStatus kg_budget_new(KgBudget *parent, size_t memory, unsigned threads, KgBudget **out);
void kg_budget_free(KgBudget *budget);

/* The bytes that work holds now. */
size_t kg_budget_used(const KgBudget *budget);

KG_END_DECLARATIONS

#endif

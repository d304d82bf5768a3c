/* How a process hands work to the daemon of a store.
 *
 * They talk over a local socket in the abstract namespace, named after the device and inode of the
 * store's folder. So it follows the folder, needs no disk and vanishes with the daemon. Each packet
 * is a byte for its type and then its body, and each connection carries one request:
 *
 *   client: BEGIN                                  daemon: READY, or DONE with a refusal
 *   client: PROGRESS, OPTION, GRAPH and DATA       daemon: DONE at any time, if it is cancelled
 *   client: SUBMIT, then CANCEL at any time        daemon: any of PROGRESS, NOTICE and DATA; DONE
 *
 * The client reads the user's files and sends edges or a program's text, so the daemon never opens
 * a path for another user. Both ends are the same version of kgfs; nothing here is promised. */
#ifndef FS_SERVICE_SESSION_PROTOCOL_H
#define FS_SERVICE_SESSION_PROTOCOL_H

#include "store/base/error.h"

#include <limits.h>
#include <sys/socket.h>
#include <sys/un.h>

#define PROTOCOL_VERSION 2
#define MOST_BODY_BYTES 65536

typedef enum {
    PACKET_BEGIN,
    PACKET_READY,
    PACKET_OPTION, /* a name, and after a NUL its value if it has one */
    PACKET_GRAPH,  /* the label of an update's graph, or a part of it */
    PACKET_DATA,
    PACKET_SUBMIT,
    PACKET_CANCEL,
    PACKET_PROGRESS,
    PACKET_NOTICE,
    PACKET_DONE
} PacketType;

typedef struct {
    uint32_t version;
    uint32_t is_update; /* and not a dry run */
    char kind[16];      /* of the job while the client works; empty for none */
    char name[PATH_MAX];
} BeginBody;

typedef enum { ASK_UPDATE, ASK_COMPACTION, ASK_ATTACH, ASK_DETACH } Ask;

enum {
    SUBMIT_TERMS = 1,
    SUBMIT_FORCE = 2,
    SUBMIT_DRY_RUN = 4,
    SUBMIT_HISTORY_LIMIT = 8,
    SUBMIT_READ = 16,
    SUBMIT_CLEARS = 32,
    SUBMIT_STRICT = 64
};

typedef struct {
    uint32_t ask, flags;
    uint32_t variant; /* a KgInbox or a KgCompaction */
    uint32_t source, terms, threads;
    uint64_t memory, undone, required_version, history_limit;
    KgError message; /* why reading failed, or else its notices */
} SubmitBody;

typedef struct {
    uint64_t done, total;
    char phase[48];
} ProgressBody;

typedef struct {
    KgOutcome outcome;
    KgError error;
} DoneBody;

typedef struct {
    PacketType type;
    size_t length;
    union {
        BeginBody begin;
        SubmitBody submit;
        ProgressBody progress;
        DoneBody done;
        char bytes[MOST_BODY_BYTES + 1]; /* with a NUL after them */
    };
} Packet;

/* These return false with errno set, which is ECONNRESET at the end of the connection. */
bool protocol_address(int store, struct sockaddr_un *address, socklen_t *length);
bool protocol_peer(int socket, uid_t *user);
bool packet_send(int socket, PacketType type, const void *body, size_t length);

/* Never waits. A body of the wrong size is EPROTO; every string in it ends, and is safe to show. */
bool packet_receive(int socket, Packet *packet);

#endif

/* The client's end of one request to a daemon. */
#ifndef FS_SERVICE_SESSION_CLIENT_H
#define FS_SERVICE_SESSION_CLIENT_H

#include "fs/service/session/protocol.h"
#include "store/base/file.h"

#include <pthread.h>

/* Must not move once open. */
typedef struct {
    int socket;
    const KgWatch *outer;
    KgWatch watch; /* for the client's own share of the work, which the daemon follows */

    pthread_mutex_t lock; /* for the rest */
    double next_report, next_look;
    KgError notices;
    bool done; /* the daemon has had its last word: `result` */
    DoneBody result;
    Packet *packet;
} Client;

/* Connects to the daemon of `store`. A bare KG_NOT_FOUND if there is none, or none to trust. Close
 * it after a failure too. */
KgStatus client_open(Client *client, OpenFolder store, const char *kind, const char *name,
                     bool is_update, const KgWatch *watch, KgError *error);
void client_close(Client *client);

/* Sends `bytes` as packets of `type`, in as many as it takes. */
KgStatus client_send(Client *client, PacketType type, KgSpan bytes, KgError *error);

/* `value` may be NULL. */
KgStatus client_send_option(Client *client, const char *name, const char *value, KgError *error);

/* Submits the request and waits for its end. The daemon's output goes to `sink`. */
KgStatus client_finish(Client *client, const SubmitBody *submit, const KgSink *sink,
                       KgOutcome *outcome, KgError *error);

#endif

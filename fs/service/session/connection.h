/* The daemon's end of one request from a client. It belongs to the server's thread. */
#ifndef FS_SERVICE_SESSION_CONNECTION_H
#define FS_SERVICE_SESSION_CONNECTION_H

#include "fs/service/service.h"
#include "fs/service/session/protocol.h"

typedef struct Connection Connection;

/* Takes over `socket`. A byte count is written to the eventfd `wake` when its job ends. NULL if
 * there is no memory. */
Connection *connection_new(Service *service, int socket, uid_t user, int wake);

/* Reads what has come and sends what is due, without waiting. `packet` is room to work in. Returns
 * false once it has freed the connection. */
bool connection_serve(Connection *connection, Packet *packet);

/* Hangs up. It is freed by a later connection_serve, once its job has ended. */
void connection_drop(Connection *connection);

/* Its socket, or -1, and the events to poll for. */
int connection_socket(const Connection *connection, short *events);

/* Answers a client that is not served. */
void connection_refuse(int socket, const KgError *reason);

#endif

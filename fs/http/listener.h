/* The socket that the server listens on, and the addresses of sockets. */
#ifndef FS_HTTP_LISTENER_H
#define FS_HTTP_LISTENER_H

#include "store/kgfs.h"

#include <limits.h>

#define HTTP_HOST_SIZE 260

typedef struct {
    int socket;
    bool is_loopback;
    char host[HTTP_HOST_SIZE];       /* as it was given */
    char machine[HOST_NAME_MAX + 1]; /* this machine's name; empty on loopback */
    char url[HTTP_HOST_SIZE + 16];
} HttpListener;

/* `address` is HOST:PORT, or a PORT on loopback. Port 0 takes any that is free. After a failure,
 * `socket` is -1. */
KgStatus http_listen(const char *address, HttpListener *listener, KgError *error);

/* The address of this end of `socket`, as a URL writes it; empty if it cannot be had. */
void http_local_host(int socket, char host[HTTP_HOST_SIZE]);

#endif

/* The yardstick for kgfs serve: libmicrohttpd, set up in the same way, with a handler that does
 * nothing. Prints its address, and serves until it is killed. */
#include "store/base/memory.h"
#include "store/base/parallel.h"

#include <arpa/inet.h>
#include <microhttpd.h>
#include <stdio.h>
#include <unistd.h>

/* A reply at the first call would close the connection. */
static enum MHD_Result handle(void *response, struct MHD_Connection *connection, const char *path,
                              const char *method, const char *version, const char *body,
                              size_t *body_length, void **state)
{
    (void)path, (void)method, (void)version, (void)body, (void)body_length;
    bool is_first = !*state;
    *state = response;
    return is_first ? MHD_YES : MHD_queue_response(connection, MHD_HTTP_OK, response);
}

int main(void)
{
    struct sockaddr_in address = {AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    struct MHD_Response *response =
        MHD_create_response_from_buffer(3, "ok\n", MHD_RESPMEM_PERSISTENT);
    unsigned threads = LESSER(GREATER(parallel_cores(), 2U), 16U);
    struct MHD_Daemon *daemon = MHD_start_daemon(
        MHD_USE_EPOLL_INTERNAL_THREAD, 0, NULL, NULL, handle, response, MHD_OPTION_SOCK_ADDR,
        &address, MHD_OPTION_THREAD_POOL_SIZE, threads, MHD_OPTION_END);
    if (!response || !daemon)
        return 1;
    printf("http://127.0.0.1:%u/\n", MHD_get_daemon_info(daemon, MHD_DAEMON_INFO_BIND_PORT)->port);
    fflush(stdout);
    pause();
}

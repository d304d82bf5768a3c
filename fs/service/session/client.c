/* The client's end of one request to a daemon. */
#include "fs/service/session/client.h"

#include "store/base/clock.h"
#include "store/base/memory.h"
#include "store/base/text.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define LOOK_MILLISECONDS 50 /* between polls of a watch, and between reports */

static void await_socket(const Client *client, short events)
{
    (void)poll(&(struct pollfd){client->socket, events, 0}, 1, LOOK_MILLISECONDS);
}

/* Takes the next packet, if there is one. The daemon's last word is noted, not returned. */
static bool receive(Client *client)
{
    if (client->done)
        return false;
    bool received = packet_receive(client->socket, client->packet);
    if (!received && errno == EAGAIN)
        return false;
    client->done = !received || client->packet->type == PACKET_DONE;
    if (!received)
        error_set(&client->result.error, KG_IO,
                  "the daemon ended before it answered; updates/log tells what has landed");
    else if (client->done)
        client->result = client->packet->done;
    return !client->done;
}

static KgStatus report_result(const Client *client, KgError *error)
{
    if (error)
        *error = client->result.error;
    return client->result.error.status;
}

/* ---- The watch ---- */

static bool is_cancelled(void *context)
{
    Client *client = context;
    pthread_mutex_lock(&client->lock);
    if (seconds_now() >= client->next_look) {
        client->next_look = seconds_now() + LOOK_MILLISECONDS * 1e-3;
        (void)receive(client);
    }
    bool done = client->done;
    pthread_mutex_unlock(&client->lock);
    return done || watch_poll(client->outer) != KG_OK;
}

static void report_progress(void *context, const char *phase, uint64_t done, uint64_t total)
{
    Client *client = context;
    pthread_mutex_lock(&client->lock);
    if (seconds_now() >= client->next_report) {
        ProgressBody body = {done, total, ""};
        snprintf(body.phase, sizeof body.phase, "%s", phase);
        (void)packet_send(client->socket, PACKET_PROGRESS, &body, sizeof body);
        client->next_report = seconds_now() + LOOK_MILLISECONDS * 1e-3;
    }
    pthread_mutex_unlock(&client->lock);
    (void)watch_progress(client->outer, phase, done, total);
}

static void keep_notice(void *context, const char *message)
{
    Client *client = context;
    const char *earlier = client->notices.message;
    pthread_mutex_lock(&client->lock);
    error_set(&client->notices, KG_OK, "%s%s%s", earlier, *earlier ? "; " : "", message);
    pthread_mutex_unlock(&client->lock);
    watch_notice(client->outer, "%s", message);
}

/* ---- The request ---- */

/* Anybody can take a name in the abstract namespace. */
static bool is_trusted(int socket, int store)
{
    struct stat folder;
    uid_t peer;
    return protocol_peer(socket, &peer) && fstat(store, &folder) == 0 &&
           (peer == 0 || peer == geteuid() || peer == folder.st_uid);
}

/* With `watch` NULL it cannot be cancelled. */
static KgStatus send_packet(Client *client, PacketType type, const void *body, size_t length,
                            const KgWatch *watch, KgError *error)
{
    while (!packet_send(client->socket, type, body, length)) {
        if (errno != EAGAIN) {
            pthread_mutex_lock(&client->lock);
            while (receive(client))
                continue;
            KgStatus status = client->done ? report_result(client, error)
                                           : FAIL_ERRNO(error, "cannot write to the daemon");
            pthread_mutex_unlock(&client->lock);
            return error_never_ok(status);
        }
        TRY(watch_poll(watch));
        await_socket(client, POLLOUT);
    }
    return KG_OK;
}

KgStatus client_open(Client *client, OpenFolder store, const char *kind, const char *name,
                     bool is_update, const KgWatch *watch, KgError *error)
{
    BeginBody begin = {.version = PROTOCOL_VERSION, .is_update = is_update};
    struct sockaddr_un address;
    socklen_t length;
    *client = (Client){.socket = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0),
                       .outer = watch,
                       .watch = {is_cancelled, report_progress, keep_notice, client},
                       .lock = PTHREAD_MUTEX_INITIALIZER};
    if (client->socket < 0 || !protocol_address(store.file, &address, &length))
        return FAIL_ERRNO(error, "cannot reach the daemon of %s", store.path);
    if (connect(client->socket, (struct sockaddr *)&address, length) != 0 ||
        !is_trusted(client->socket, store.file))
        return KG_NOT_FOUND;
    if (!(client->packet = malloc(sizeof *client->packet)))
        return KG_NO_MEMORY;
    snprintf(begin.kind, sizeof begin.kind, "%s", kind);
    snprintf(begin.name, sizeof begin.name, "%s", name);
    TRY(send_packet(client, PACKET_BEGIN, &begin, sizeof begin, watch, error));
    while (!receive(client) && !client->done) {
        TRY(watch_poll(watch));
        await_socket(client, POLLIN);
    }
    return client->done ? error_never_ok(report_result(client, error)) : KG_OK;
}

void client_close(Client *client)
{
    file_close(client->socket);
    free(client->packet);
}

KgStatus client_send(Client *client, PacketType type, KgSpan bytes, KgError *error)
{
    for (size_t done = 0; done < bytes.length; done += MOST_BODY_BYTES)
        TRY(send_packet(client, type, bytes.data + done,
                        LESSER(MOST_BODY_BYTES, bytes.length - done), client->outer, error));
    return KG_OK;
}

KgStatus client_finish(Client *client, const SubmitBody *submit, const KgSink *sink,
                       KgOutcome *outcome, KgError *error)
{
    const Packet *packet = client->packet;
    bool cancelling = false;
    TRY(send_packet(client, PACKET_SUBMIT, submit, sizeof *submit, NULL, error));
    while (!client->done) {
        if (!cancelling && watch_poll(client->outer) != KG_OK)
            cancelling = packet_send(client->socket, PACKET_CANCEL, "", 0);
        if (!receive(client)) {
            if (!client->done)
                await_socket(client, POLLIN);
        } else if (packet->type == PACKET_PROGRESS) {
            (void)watch_progress(client->outer, packet->progress.phase, packet->progress.done,
                                 packet->progress.total);
        } else if (packet->type == PACKET_NOTICE) {
            watch_notice(client->outer, "%s", packet->bytes);
        } else if (packet->type == PACKET_DATA && sink) {
            TRY(sink_write(sink, packet->bytes, packet->length, error));
        }
    }
    if (outcome)
        *outcome = client->result.outcome;
    return report_result(client, error);
}

KgStatus client_send_option(Client *client, const char *name, const char *value, KgError *error)
{
    KgText packet = {0};
    KgStatus status = value ? text_printf(&packet, "%s%c%s", name, '\0', value)
                            : text_append_string(&packet, name);
    if (status == KG_OK)
        status = client_send(client, PACKET_OPTION, text_span(&packet), error);
    kg_text_free(&packet);
    return status;
}

/* The daemon's end of one request from a client. */
#include "fs/service/session/connection.h"

#include "store/base/memory.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/eventfd.h>

#define PACKETS_AT_A_TIME 64 /* then the other connections get their turn */
#define MOST_NOTICE_BYTES MIB

typedef enum { NEW, RECEIVING, SUBMITTED, ANSWERING } ConnectionState;

struct Connection {
    Waiter waiter; /* first, so that the scheduler's waiter is the connection */
    Service *service;
    int socket, wake;
    uid_t user;
    ConnectionState state;
    atomic_bool ended; /* the job that was submitted */
    bool blocked;      /* the socket is full */

    BeginBody begin;
    Job reading; /* stands for the client's own work, if `listed` */
    bool listed;
    KgOptions *options;
    KgText graph;
    SpillBuffer data; /* from the client; then for it, of which `sent` bytes have gone */
    uint64_t sent;

    KgWatch observer;
    pthread_mutex_t lock;  /* for the rest */
    ProgressBody progress; /* its phase is empty once it is sent */
    KgText notices;        /* each with a NUL after it */
};

/* ---- What its job tells, on any thread ---- */

static void note_progress(void *context, const char *phase, uint64_t done, uint64_t total)
{
    Connection *connection = context;
    pthread_mutex_lock(&connection->lock);
    connection->progress = (ProgressBody){done, total, ""};
    snprintf(connection->progress.phase, sizeof connection->progress.phase, "%s", phase);
    pthread_mutex_unlock(&connection->lock);
}

static void note_notice(void *context, const char *message)
{
    Connection *connection = context;
    pthread_mutex_lock(&connection->lock);
    if (connection->notices.length < MOST_NOTICE_BYTES) /* the log has them too */
        (void)text_append(&connection->notices, message, strlen(message) + 1);
    pthread_mutex_unlock(&connection->lock);
}

/* The server may free the connection as soon as `ended` is set. */
static void note_end(Waiter *waiter)
{
    Connection *connection = (Connection *)waiter;
    int wake = connection->wake;
    connection->ended = true;
    (void)eventfd_write(wake, 1);
}

Connection *connection_new(Service *service, int socket, uid_t user, int wake)
{
    Connection *connection = calloc(1, sizeof *connection);
    if (!connection)
        return NULL;
    connection->waiter.done = note_end;
    connection->service = service;
    connection->socket = socket;
    connection->wake = wake;
    connection->user = user;
    connection->data = spill_buffer_make_in(service->store, UPDATE_ROWS_MEMORY);
    connection->observer = (KgWatch){NULL, note_progress, note_notice, connection};
    pthread_mutex_init(&connection->lock, NULL);
    return connection;
}

/* ---- Receiving ---- */

static void stop_listing(Connection *connection)
{
    if (connection->listed)
        scheduler_end(&connection->service->scheduler, &connection->reading);
    connection->listed = false;
}

static KgStatus begin(Connection *connection, const BeginBody *body, KgError *error)
{
    static const JobOps ops = {0};
    if (body->version != PROTOCOL_VERSION)
        return FAIL(error, KG_UNSUPPORTED,
                    "the store is mounted by another version of kgfs; mount it again");
    connection->begin = *body;
    connection->state = RECEIVING;
    connection->listed = body->kind[0] != '\0';
    if (connection->listed) {
        job_init(&connection->reading, &ops, QUEUE_EXTERNAL, connection->begin.kind, body->name,
                 (JobRequest){.user = connection->user}, &connection->service->budget);
        connection->reading.is_update = body->is_update;
        scheduler_submit(&connection->service->scheduler, &connection->reading, NULL);
    }
    return packet_send(connection->socket, PACKET_READY, "", 0) ? KG_OK : KG_IO;
}

/* The options that name files are for reading input, which the daemon does not do, and `tmp`. */
static KgStatus take_option(Connection *connection, const Packet *packet, KgError *error)
{
    size_t length = strlen(packet->bytes);
    if (strcmp(packet->bytes, "tmp") == 0)
        return FAIL(error, KG_BAD_USAGE, "a daemon keeps its own folder for temporary files");
    if (!connection->options)
        TRY(kg_options_new(&connection->options));
    return kg_options_set(connection->options, packet->bytes,
                          length < packet->length ? packet->bytes + length + 1 : NULL, error);
}

static KgStatus take_data(Connection *connection, KgText *text, KgError *error)
{
    size_t size = (size_t)spill_buffer_size(&connection->data);
    TRY(text_reserve(text, size));
    TRY(spill_buffer_read(&connection->data, 0, text->data, size, error));
    text_truncate(text, size);
    spill_buffer_free(&connection->data);
    return KG_OK;
}

static KgStatus make_update(Connection *connection, const SubmitBody *body, KgUpdate *update,
                            KgError *error)
{
    update->terms = body->terms == KG_TERMS_RDF ? KG_TERMS_RDF : KG_TERMS_PLAIN;
    update->has_terms = body->flags & SUBMIT_TERMS;
    update->rows_are_read = body->flags & SUBMIT_READ;
    update->clears |= (body->flags & SUBMIT_CLEARS) != 0;
    update->strict = body->flags & SUBMIT_STRICT;
    update->options = connection->options; /* which outlives the job */
    update->graph = connection->graph;
    connection->graph = (KgText){0};
    update->force = body->flags & SUBMIT_FORCE;
    update->sets_history_limit = body->flags & SUBMIT_HISTORY_LIMIT;
    update->history_limit = body->history_limit;
    update->undone = body->undone;
    update->required_version = body->required_version;
    *(update->source == SOURCE_FAILURE ? &update->failure : &update->notices) = body->message;
    if (body->flags & SUBMIT_DRY_RUN)
        update->dry_run = spill_buffer_sink(&connection->data);
    if (update->source == SOURCE_PROGRAM)
        return take_data(connection, &update->program, error);
    update->rows = connection->data;
    connection->data = spill_buffer_make_in(connection->service->store, UPDATE_ROWS_MEMORY);
    return KG_OK;
}

static KgStatus submit_update(Connection *connection, const SubmitBody *body, JobRequest request,
                              KgError *error)
{
    if (body->variant > KG_INBOX_REPLACE || body->source == SOURCE_FILE ||
        body->source > SOURCE_FAILURE ||
        (body->source == SOURCE_FAILURE) != (body->message.status != KG_OK))
        return KG_BAD_USAGE;
    KgUpdate *update = update_new(body->variant, body->source, connection->begin.name);
    KgStatus status = update ? make_update(connection, body, update, error) : KG_NO_MEMORY;
    if (status != KG_OK) {
        kg_update_free(update);
        return status;
    }
    request.first_part = connection->listed ? &connection->reading : NULL;
    connection->listed = false;
    service_update(connection->service, update, request, &connection->waiter);
    return KG_OK;
}

static KgStatus submit(Connection *connection, const SubmitBody *body, KgError *error)
{
    Service *service = connection->service;
    JobRequest request = {.user = connection->user,
                          .observer = &connection->observer,
                          .memory = body->memory,
                          .threads = body->threads};
    KgText bytes = {0};
    KgStatus status = KG_OK;
    if (body->ask == ASK_UPDATE)
        status = submit_update(connection, body, request, error);
    else if (body->ask == ASK_COMPACTION && body->variant <= KG_COMPACT_REBUILD)
        service_compact(service, body->variant, connection->options, request, &connection->waiter);
    else if (body->ask != ASK_ATTACH && body->ask != ASK_DETACH)
        status = KG_BAD_USAGE;
    else if ((status = take_data(connection, &bytes, error)) == KG_OK)
        service_attach(service, connection->begin.name,
                       body->ask == ASK_ATTACH ? &(KgSpan){bytes.data, bytes.length} : NULL, NULL,
                       request, &connection->waiter);
    kg_text_free(&bytes);
    if (status == KG_OK)
        connection->state = SUBMITTED;
    stop_listing(connection);
    return status;
}

static KgStatus take_packet(Connection *connection, const Packet *packet, KgError *error)
{
    if (connection->state == NEW)
        return packet->type == PACKET_BEGIN ? begin(connection, &packet->begin, error)
                                            : KG_BAD_USAGE;
    if (connection->state == SUBMITTED && packet->type == PACKET_CANCEL)
        scheduler_interrupt(&connection->service->scheduler, &connection->waiter);
    if (connection->state != RECEIVING)
        return KG_OK;
    switch (packet->type) {
    case PACKET_PROGRESS:
        if (connection->listed)
            (void)watch_progress(&connection->reading.watch, packet->progress.phase,
                                 packet->progress.done, packet->progress.total);
        return KG_OK;
    case PACKET_OPTION:
        return take_option(connection, packet, error);
    case PACKET_GRAPH:
        return text_append(&connection->graph, packet->bytes, packet->length);
    case PACKET_DATA:
        return spill_buffer_append(&connection->data, packet->bytes, packet->length, error);
    case PACKET_SUBMIT:
        return submit(connection, &packet->submit, error);
    default:
        return KG_BAD_USAGE;
    }
}

/* An update that ends before it is submitted gets its line in the log too. */
static void fail(Connection *connection, KgStatus status, KgError *error)
{
    error_finish(error, status);
    if (connection->listed && connection->begin.is_update)
        service_reject(connection->service, connection->begin.name, NULL, error,
                       (JobRequest){.user = connection->user}, NULL);
    connection->waiter.error = *error;
    connection->state = ANSWERING;
    spill_buffer_free(&connection->data);
    stop_listing(connection);
}

static void receive(Connection *connection, Packet *packet)
{
    for (int i = 0; i < PACKETS_AT_A_TIME && connection->socket >= 0; i++) {
        KgError error;
        error_clear(&error);
        if (!packet_receive(connection->socket, packet)) {
            if (errno != EAGAIN)
                connection_drop(connection);
            return;
        }
        KgStatus status = take_packet(connection, packet, &error);
        if (status != KG_OK)
            fail(connection, status, &error);
    }
}

/* ---- Sending. These return false with errno set. ---- */

static bool send_news(Connection *connection)
{
    KgText *notices = &connection->notices;
    bool sent = true;
    pthread_mutex_lock(&connection->lock);
    while (sent && notices->length > 0) {
        size_t length = strlen(notices->data);
        if ((sent = packet_send(connection->socket, PACKET_NOTICE, notices->data, length)))
            memmove(notices->data, notices->data + length + 1, notices->length -= length + 1);
    }
    if (sent && connection->progress.phase[0])
        sent = packet_send(connection->socket, PACKET_PROGRESS, &connection->progress,
                           sizeof connection->progress);
    connection->progress.phase[0] = '\0';
    pthread_mutex_unlock(&connection->lock);
    return sent;
}

static bool send_answer(Connection *connection, Packet *packet)
{
    Waiter *result = &connection->waiter;
    uint64_t size = spill_buffer_size(&connection->data);
    while (result->error.status == KG_OK && connection->sent < size) {
        size_t length = (size_t)LESSER(MOST_BODY_BYTES, size - connection->sent);
        if (spill_buffer_read(&connection->data, connection->sent, packet->bytes, length,
                              &result->error) != KG_OK)
            break;
        if (!packet_send(connection->socket, PACKET_DATA, packet->bytes, length))
            return false;
        connection->sent += length;
    }
    return packet_send(connection->socket, PACKET_DONE, &(DoneBody){result->outcome, result->error},
                       sizeof(DoneBody));
}

void connection_refuse(int socket, const KgError *reason)
{
    (void)packet_send(socket, PACKET_DONE, &(DoneBody){.error = *reason}, sizeof(DoneBody));
    file_close(socket);
}

/* ---- Its life ---- */

void connection_drop(Connection *connection)
{
    file_close(connection->socket);
    connection->socket = -1;
    stop_listing(connection);
    if (connection->state == SUBMITTED)
        scheduler_interrupt(&connection->service->scheduler, &connection->waiter);
}

bool connection_serve(Connection *connection, Packet *packet)
{
    receive(connection, packet);
    if (connection->listed && connection->reading.stop != STOP_NONE)
        fail(connection, job_conclude(&connection->reading, KG_CANCELLED),
             &connection->reading.error);
    if (connection->state == SUBMITTED && connection->ended)
        connection->state = ANSWERING;
    if (connection->socket >= 0) {
        bool answering = connection->state == ANSWERING;
        bool sent = send_news(connection) && (!answering || send_answer(connection, packet));
        connection->blocked = !sent;
        if (sent ? answering : errno != EAGAIN)
            connection_drop(connection);
    }
    if (connection->socket >= 0 || connection->state == SUBMITTED)
        return true;
    kg_options_free(connection->options);
    spill_buffer_free(&connection->data);
    kg_text_free(&connection->graph);
    kg_text_free(&connection->notices);
    free(connection);
    return false;
}

int connection_socket(const Connection *connection, short *events)
{
    *events = (short)(POLLIN | (connection->blocked ? POLLOUT : 0));
    return connection->socket;
}

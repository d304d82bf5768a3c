/* A thread that fills a ring of blocks from the layers below, so that decompression runs beside
 * parsing. */
#include "loader/input/stream/stream.h"

#include <pthread.h>

#define RING_BLOCKS 4
#define RING_BLOCK (256 * KIB)
#define WORTH_A_THREAD MIB

typedef struct {
    ByteStream stream;
    uint64_t passed; /* bytes given before the thread began */
    bool running;
    pthread_t thread;
    KgText blocks[RING_BLOCKS];
    size_t offset; /* given from the oldest block */

    pthread_mutex_t mutex; /* guards the rest */
    pthread_cond_t changed;
    uint64_t filled, emptied;
    bool closing, finished;
    KgStatus status;
    KgError error;
} ReadAhead;

static void *fill_ring(void *argument)
{
    ReadAhead *self = argument;
    pthread_mutex_lock(&self->mutex);
    while (!self->closing && !self->finished) {
        if (self->filled - self->emptied == RING_BLOCKS) {
            pthread_cond_wait(&self->changed, &self->mutex);
            continue;
        }
        KgText *block = &self->blocks[self->filled % RING_BLOCKS];
        pthread_mutex_unlock(&self->mutex);
        block->length = 0;
        KgStatus status = stream_append(self->stream.below, RING_BLOCK, block, &self->error);
        pthread_mutex_lock(&self->mutex);
        self->status = status;
        self->finished = status != KG_OK || block->length == 0;
        self->filled += !self->finished;
        pthread_cond_broadcast(&self->changed);
    }
    pthread_mutex_unlock(&self->mutex);
    return NULL;
}

static KgStatus read_ring(ReadAhead *self, char *data, size_t capacity, size_t *count,
                          KgError *error)
{
    pthread_mutex_lock(&self->mutex);
    while (self->filled == self->emptied && !self->finished)
        pthread_cond_wait(&self->changed, &self->mutex);
    bool empty = self->filled == self->emptied;
    pthread_mutex_unlock(&self->mutex);
    *count = 0;
    if (empty) {
        if (error && self->error.message[0])
            *error = self->error;
        return self->status;
    }
    /* No lock is needed: the thread leaves a filled block alone until `emptied` passes it. */
    const KgText *block = &self->blocks[self->emptied % RING_BLOCKS];
    assert(self->offset < block->length);
    *count = LESSER(capacity, block->length - self->offset);
    memcpy(data, block->data + self->offset, *count);
    self->offset += *count;
    if (self->offset == block->length) {
        self->offset = 0;
        pthread_mutex_lock(&self->mutex);
        self->emptied++;
        pthread_cond_broadcast(&self->changed);
        pthread_mutex_unlock(&self->mutex);
    }
    return KG_OK;
}

static KgStatus read_ahead(ByteStream *stream, char *data, size_t capacity, size_t *count,
                           KgError *error)
{
    ReadAhead *self = (ReadAhead *)stream;
    if (!self->running && self->passed >= WORTH_A_THREAD)
        self->running = pthread_create(&self->thread, NULL, fill_ring, self) == 0;
    if (self->running)
        return read_ring(self, data, capacity, count, error);
    KgSpan bytes;
    TRY(stream_peek(stream->below, 1, &bytes, error));
    *count = LESSER(capacity, bytes.length);
    memcpy(data, bytes.data, *count);
    stream_skip(stream->below, *count);
    self->passed += *count;
    return KG_OK;
}

static void close_ahead(ByteStream *stream)
{
    ReadAhead *self = (ReadAhead *)stream;
    if (self->running) {
        atomic_store(&stream->origin->stopped, true);
        pthread_mutex_lock(&self->mutex);
        self->closing = true;
        pthread_cond_broadcast(&self->changed);
        pthread_mutex_unlock(&self->mutex);
        pthread_join(self->thread, NULL);
    }
    for (size_t i = 0; i < RING_BLOCKS; i++)
        kg_text_free(&self->blocks[i]);
    pthread_mutex_destroy(&self->mutex);
    pthread_cond_destroy(&self->changed);
}

KgStatus stream_read_ahead(ByteStream **stream)
{
    if (!(*stream)->below)
        return KG_OK;
    TRY(stream_push(stream, sizeof(ReadAhead)));
    ReadAhead *self = (ReadAhead *)*stream;
    self->stream.read = read_ahead;
    self->stream.close = close_ahead;
    self->mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    self->changed = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    return KG_OK;
}

/* The socket of a store's daemon, and its packets. */
#include "fs/service/session/protocol.h"

#include "store/base/text.h"

#include <errno.h>
#include <stdio.h>
#include <sys/stat.h>

bool protocol_address(int store, struct sockaddr_un *address, socklen_t *length)
{
    struct stat folder;
    if (fstat(store, &folder) != 0)
        return false;
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    int used = snprintf(address->sun_path + 1, sizeof address->sun_path - 1, "kgfs/%llx/%llx",
                        (unsigned long long)folder.st_dev, (unsigned long long)folder.st_ino);
    *length = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + 1 + (size_t)used);
    return true;
}

bool protocol_peer(int socket, uid_t *user)
{
    struct ucred peer;
    if (getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer}) != 0)
        return false;
    *user = peer.uid;
    return true;
}

bool packet_send(int socket, PacketType type, const void *body, size_t length)
{
    struct iovec parts[] = {{&(uint8_t){(uint8_t)type}, 1}, {(void *)body, length}};
    return sendmsg(socket, &(struct msghdr){.msg_iov = parts, .msg_iovlen = 2},
                   MSG_NOSIGNAL | MSG_DONTWAIT) >= 0;
}

static void clean_string(char *string, size_t size)
{
    char copy[sizeof(KgError)];
    size_t length = strnlen(string, size - 1);
    memcpy(copy, string, length);
    error_escape(string, size, (KgSpan){copy, length});
}

static bool clean_error(KgError *error)
{
    clean_string(error->message, sizeof error->message);
    return (unsigned)error->status <= KG_TIMED_OUT;
}

static bool clean_body(Packet *packet)
{
    switch (packet->type) {
    case PACKET_BEGIN:
        if (packet->length != sizeof packet->begin)
            packet->begin.version = 0;
        clean_string(packet->begin.kind, sizeof packet->begin.kind);
        packet->begin.name[sizeof packet->begin.name - 1] = '\0';
        return true;
    case PACKET_SUBMIT:
        return packet->length == sizeof packet->submit && clean_error(&packet->submit.message);
    case PACKET_PROGRESS:
        clean_string(packet->progress.phase, sizeof packet->progress.phase);
        return packet->length == sizeof packet->progress;
    case PACKET_DONE:
        return packet->length == sizeof packet->done && clean_error(&packet->done.error);
    default:
        return packet->type < PACKET_DONE;
    }
}

bool packet_receive(int socket, Packet *packet)
{
    uint8_t type;
    struct iovec parts[] = {{&type, 1}, {packet->bytes, MOST_BODY_BYTES}};
    struct msghdr message = {.msg_iov = parts, .msg_iovlen = 2};
    ssize_t length = recvmsg(socket, &message, MSG_DONTWAIT);
    if (length < 0 && errno == ECONNRESET) /* told once, ahead of the packets that are left */
        length = recvmsg(socket, &message, MSG_DONTWAIT);
    if (length == 0)
        errno = ECONNRESET;
    if (length <= 0)
        return false;
    packet->type = type;
    packet->length = (size_t)length - 1;
    packet->bytes[packet->length] = '\0';
    errno = EPROTO;
    return !(message.msg_flags & MSG_TRUNC) && clean_body(packet);
}

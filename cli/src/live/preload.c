/*
 * Takes the place of the three functions by which smp_utils reaches a device, and asks
 * `sasx exec` instead. It opens no device. messages.rs describes what crosses the socket.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

enum { NAME_BYTES = 256, ADDRESS_BYTES = 8, CRC_BYTES = 4, ANSWER_BYTES = 4096 };

/* These two have the layouts that programs built against libsmputils1 expect. */
struct target {
    char name[NAME_BYTES];
    int subvalue;
    unsigned char address[ADDRESS_BYTES];
    int interface;
    int opened;
    int descriptor;
    void *spare;
};

struct exchange {
    int request_bytes;
    const unsigned char *request;
    int room;
    unsigned char *response;
    int response_bytes;
    int transport_error;
};

static int send_all(int socket, const void *bytes, size_t length) {
    while (length > 0) {
        ssize_t sent = send(socket, bytes, length, MSG_NOSIGNAL);
        if (sent < 0 && errno != EINTR)
            return 0;
        if (sent > 0) {
            bytes = (const char *)bytes + sent;
            length -= (size_t)sent;
        }
    }
    return 1;
}

static int receive_all(int socket, char answer[ANSWER_BYTES]) {
    int length = 0;
    for (;;) {
        ssize_t got = recv(socket, answer + length, (size_t)(ANSWER_BYTES - length), 0);
        if (got == 0 || (got < 0 && errno != EINTR))
            return length;
        if (got > 0)
            length += (int)got;
    }
}

/* Returns the length of the answer after its first byte; or prints why not, and returns -1. */
static int ask(char kind, const struct target *target, const void *frame, size_t frame_bytes,
               char answer[ANSWER_BYTES]) {
    const char *path = getenv("SASX_SOCKET");
    struct sockaddr_un server = {.sun_family = AF_UNIX};
    snprintf(server.sun_path, sizeof server.sun_path, "%s", path ? path : "/dev/null");

    int length = 0;
    int link = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (link >= 0 && connect(link, (struct sockaddr *)&server, sizeof server) == 0 &&
        send_all(link, &kind, 1) && send_all(link, target->address, ADDRESS_BYTES) &&
        send_all(link, target->name, strlen(target->name) + 1) &&
        send_all(link, frame, frame_bytes) && shutdown(link, SHUT_WR) == 0)
        length = receive_all(link, answer);
    if (link >= 0)
        close(link);

    if (length == 0)
        fprintf(stderr, "sasx: the domain of `sasx exec` is no longer running\n");
    else if (answer[0] != 0)
        fprintf(stderr, "sasx: %.*s\n", length - 1, answer + 1);
    else
        return length - 1;
    return -1;
}

int smp_initiator_open(const char *name, int subvalue, const char *interface, uint64_t address,
                       struct target *target, int verbosity) {
    /* Most programs of version 0.99 leave `interface` uninitialised. */
    (void)interface;
    (void)verbosity;
    if (!name || !target)
        return -1;
    *target = (struct target){.subvalue = subvalue, .descriptor = -1};
    snprintf(target->name, sizeof target->name, "%s", name);
    for (int i = 0; i < ADDRESS_BYTES; i++)
        target->address[i] = (unsigned char)(address >> (56 - 8 * i));

    char answer[ANSWER_BYTES];
    target->opened = ask('F', target, NULL, 0, answer) >= 0;
    return target->opened ? 0 : -1;
}

int smp_send_req(const struct target *target, struct exchange *exchange, int verbosity) {
    (void)verbosity;
    if (!target || !target->opened || !exchange || exchange->request_bytes < CRC_BYTES ||
        exchange->room < 0)
        return -1;
    char answer[ANSWER_BYTES];
    size_t frame_bytes = (size_t)(exchange->request_bytes - CRC_BYTES);
    int length = ask('S', target, exchange->request, frame_bytes, answer);
    if (length < 0)
        return -1;
    exchange->response_bytes = length < exchange->room ? length : exchange->room;
    exchange->transport_error = 0;
    memcpy(exchange->response, answer + 1, (size_t)exchange->response_bytes);
    return 0;
}

int smp_initiator_close(struct target *target) {
    if (!target)
        return -1;
    target->opened = 0;
    return 0;
}

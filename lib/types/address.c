#include "types/address.h"

#include <arpa/inet.h>

#include "types/scan.h"

#define V4_SIZE 4
#define V6_SIZE 16
#define MAX_PORT 65535

/* Not inet_pton, which refuses the zero-filled form 010.000.000.001. */
static bool take_v4(struct scan *s, uint8_t *address)
{
    for (size_t i = 0; i < V4_SIZE; i++) {
        uint64_t part;
        if ((i && !take(s, '.')) || !take_up_to(s, UINT8_MAX, &part))
            return false;
        address[i] = (uint8_t)part;
    }
    return true;
}

static bool take_v6(struct scan *s, uint8_t *address)
{
    const bool bracketed = take(s, '[');
    char copy[INET6_ADDRSTRLEN + 1] = {0};

    for (size_t i = 0; i < INET6_ADDRSTRLEN && s->at < s->end && !strchr("]/%", *s->at); i++)
        copy[i] = (char)*s->at++;
    if (take(s, '%'))
        while (s->at < s->end && !strchr("]/", *s->at))
            s->at++;
    return inet_pton(AF_INET6, copy, address) == 1 && (!bracketed || take(s, ']'));
}

enum parse_result address_encode(struct slice text, struct buf *out)
{
    static const uint8_t mapped[V6_SIZE - V4_SIZE] = {[10] = 0xff, 0xff};
    uint8_t address[V6_SIZE];
    struct scan rest = scan_of(text);
    uint64_t port;

    memcpy(address, mapped, sizeof mapped);
    const bool written_as_v4 = take_v4(&rest, address + sizeof mapped);
    if (!written_as_v4 && (rest = scan_of(text), !take_v6(&rest, address)))
        return PARSED_INVALID;

    uint64_t prefix = (uint64_t)8 * (written_as_v4 ? V4_SIZE : V6_SIZE);
    if (take(&rest, '/') ? !take_up_to(&rest, prefix, &prefix)
                         : take(&rest, ':') && !take_up_to(&rest, MAX_PORT, &port))
        return PARSED_INVALID;
    if (rest.at < rest.end)
        return PARSED_INVALID;

    const bool is_v4 =
        written_as_v4 || (!memcmp(address, mapped, sizeof mapped) && prefix >= 8 * sizeof mapped);
    const size_t skipped = is_v4 ? sizeof mapped : 0;
    buf_add_byte(out, is_v4 ? 4 : 6);
    buf_add(out, address + skipped, V6_SIZE - skipped);
    buf_add_byte(out, (uint8_t)(written_as_v4 ? prefix : prefix - 8 * skipped));
    return PARSED_PLAIN;
}

bool address_has_more(struct slice text)
{
    const uint8_t *colon = memchr(text.data, ':', text.size);

    return colon && (text.data[0] == '[' || memchr(text.data, '%', text.size) ||
                     memchr(text.data, '.', (size_t)(colon - text.data)));
}

void address_bound_network(uint8_t *encoded, bool to_last)
{
    const size_t size = encoded[0] == 4 ? V4_SIZE : V6_SIZE;
    uint8_t *address = encoded + 1;

    for (size_t bit = address[size]; bit < 8 * size; bit++) {
        const uint8_t mask = (uint8_t)(0x80 >> bit % 8);
        address[bit / 8] = to_last ? address[bit / 8] | mask : address[bit / 8] & (uint8_t)~mask;
    }
}

size_t address_decode(struct slice key, struct buf *text)
{
    const bool is_v4 = key.data[0] == 4;
    const size_t size = is_v4 ? V4_SIZE : V6_SIZE;
    char written[INET6_ADDRSTRLEN];

    if (key.size < size + 2 || !inet_ntop(is_v4 ? AF_INET : AF_INET6, key.data + 1, written, sizeof written))
        return key.size;
    buf_printf(text, "%s", written);
    if (key.data[size + 1] != 8 * size)
        buf_printf(text, "/%d", key.data[size + 1]);
    return size + 2;
}

/* IP addresses: the byte 4 or 6, the address, and the length of its prefix. IPv4 sorts first. */
#ifndef TYPES_ADDRESS_H
#define TYPES_ADDRESS_H

#include "base/buf.h"
#include "types/parse_result.h"

/* Takes "/PREFIX", and passes over ":PORT", brackets and "%ZONE". An IPv4-mapped address counts as IPv4. */
enum parse_result address_encode(struct slice text, struct buf *out);

/* Whether an address has a port or a zone, which its encoding leaves out. */
bool address_has_more(struct slice text);

/* Turns an encoded address into the first or the last of its network. The length of the prefix stays. */
void address_bound_network(uint8_t *encoded, bool to_last);

/* Appends the address that `key` starts with, and returns the size of its encoding. */
size_t address_decode(struct slice key, struct buf *text);

#endif

/*
 * A signature is a set of bits: one for each run of five bytes in some text, and a few for each of some
 * values. Records and what is searched for go through the same code, so a record's signature has all the bits
 * of anything that is in it.
 *
 * Before its runs are hashed, a text is reduced to what no format and no modifier changes: it loses its
 * quotes, its escape characters, its case and its accents. A record with escapes in hex is signed as it
 * stands and as it is decoded.
 */
#ifndef INDEX_SKIP_SIGNATURE_H
#define INDEX_SKIP_SIGNATURE_H

#include "base/buf.h"

#define GRAM 5
#define MOST_ESCAPED 3 /* times over, as in pairs in a message in a container's JSON */

struct signer {
    uint32_t bits;
    uint8_t *marks; /* 0 or 1 for each bit, since storing a byte is quicker than setting a bit */
    bool has_own_escape;
    uint8_t is_kept[128];
    struct buf reduced;
    struct buf decoded[MOST_ESCAPED];
};

/* `bits` is a multiple of 64, and `escape` that of a table or 0. Close the signer in any case. */
enum status signer_open(struct signer *s, uint32_t bits, uint8_t escape, struct error *err);
void signer_close(struct signer *s);

/* The texts must be padded. In a needle, a control character stands for anything. */
void sign_record(struct signer *s, struct slice record);
void sign_needle(struct signer *s, struct slice needle);
void sign_value(struct signer *s, size_t key, struct slice encoded);

/* Appends the signature so far, lowest bit first, and begins another. */
enum status signer_take(struct signer *s, struct buf *out, struct error *err);

#endif

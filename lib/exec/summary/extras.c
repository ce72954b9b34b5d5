#include "exec/summary/extras.h"

#define EXTRA_HEAD 8 /* its size and its room */

struct slice extra_at(const struct extras *x, uint32_t number)
{
    return number ? (struct slice){x->bytes.data + number, load_le32(x->bytes.data + number - EXTRA_HEAD)}
                  : (struct slice){0};
}

void extra_set(struct extras *x, uint32_t *number, const struct buf *string)
{
    const size_t room = string->size + MIN(string->size / 4, 64);

    x->bytes.failed |= string->failed || x->bytes.size + EXTRA_HEAD + room > UINT32_MAX;
    if (!x->bytes.failed && (!*number || load_le32(x->bytes.data + *number - 4) < string->size) &&
        buf_reserve(&x->bytes, EXTRA_HEAD + room)) {
        *number = (uint32_t)(x->bytes.size + EXTRA_HEAD);
        store_le32(x->bytes.data + *number - 4, (uint32_t)room);
        x->bytes.size += EXTRA_HEAD + room;
    }
    if (x->bytes.failed)
        return;
    store_le32(x->bytes.data + *number - EXTRA_HEAD, (uint32_t)string->size);
    memcpy(x->bytes.data + *number, string->data, string->size);
}

void extras_free(struct extras *x)
{
    buf_free(&x->bytes);
    buf_free(&x->scratch[0]);
    buf_free(&x->scratch[1]);
}

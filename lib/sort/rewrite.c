#include "sort/rewrite.h"

static void add_place(const struct piece *piece, struct slice record, struct buf *out)
{
    uint8_t place[16];

    store_be64(place, piece->file_number);
    store_be64(place + 8, piece->offset + (uint64_t)(record.data - piece->text.data));
    buf_add(out, place + sizeof place - RECORD_PLACE_SIZE, RECORD_PLACE_SIZE);
}

enum status rewrite_record(const struct rewriting *r, struct encoder *e, const struct piece *piece,
                           struct slice record, struct buf *out, struct error *err)
{
    (void)e;
    if (r->with_places)
        add_place(piece, record, out);
    if (r->with_names) {
        buf_add_slice(out, slice_of(piece->file));
        buf_add_byte(out, ':');
    }
    buf_add_padded(out, record);
    return buf_check(out, err);
}

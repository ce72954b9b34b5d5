#include "xsort/rewrite.h"

#include "base/escape.h"
#include "format/fields.h"

static void add_place(const struct piece *piece, struct slice record, struct buf *out)
{
    uint8_t place[16];

    store_be64(place, piece->file_number);
    store_be64(place + 8, piece->offset + (uint64_t)(record.data - piece->text.data));
    buf_add(out, place + sizeof place - RECORD_PLACE_SIZE, RECORD_PLACE_SIZE);
}

/* The encoder has gone on to the end of the batch, so the record is cut again. */
static enum status add_columns(const struct rewriting *r, struct encoder *e, const struct piece *piece,
                               struct slice record, struct buf *out, struct error *err)
{
    const size_t end = keyset_count(e->set);
    const size_t *handles = BUF_ITEMS(&e->columns, size_t);
    size_t key = end - e->set->carried;
    size_t column = row_writer_columns(r->writer) - e->set->carried;

    if (cutter_cut(&e->cutter, layout_body(e->set->layout, record), err) == FAILED ||
        (r->has_all && fields_require_all(&e->cutter, handles + key, end - key, err) == FAILED) ||
        fields_require_text(&e->cutter, handles + key, end - key, r->writer, err) == FAILED)
        return piece_blame(piece, e->set->layout, record.data, err);
    if (r->with_names) {
        buf_set(&e->cleaned, slice_of(piece->file));
        TRY(buf_check(&e->cleaned, err));
        row_writer_cell(r->writer, column - 1, buf_slice(&e->cleaned), CELL_TEXT, out);
    }
    while (key < end) {
        const size_t first = key;
        while (key < end && !key_type(keyset_key(e->set, key)))
            key++;
        fields_write(&e->cutter, handles + first, key - first, r->writer, column, out);
        column += key - first;
        if (key < end && keyset_key(e->set, key)->modifiers & MOD_INFERRED)
            fields_write_inferred(&e->cutter, keyset_key(e->set, key), handles[key], r->writer, column, out);
        else if (key < end)
            TRY(encoder_respell(e, piece, key, r->writer, column, out, err));
        key++;
        column++;
    }
    return e->cutter.scratch.failed ? fail_memory(err) : buf_check(out, err);
}

enum status rewrite_record(const struct rewriting *r, struct encoder *e, const struct piece *piece,
                           struct slice record, struct buf *out, struct error *err)
{
    if (r->with_places)
        add_place(piece, record, out);
    if (r->writer)
        return add_columns(r, e, piece, record, out, err);
    if (r->with_names) {
        if (r->on_terminal)
            escape_add(slice_of(piece->file), out);
        else
            buf_add_slice(out, slice_of(piece->file));
        buf_add_byte(out, ':');
    }
    buf_add_padded(out, record);
    return buf_check(out, err);
}

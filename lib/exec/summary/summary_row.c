/* The part of summary.h that turns a finished group into a row of the output. */
#include "exec/summary/summary.h"

#include "format/write/json_writer.h"
#include "key/value.h"

/* 1.234 may have been a thousand, so in JSON the number as its key tells it can be the better. */
static enum cell_kind respell_for_json(const struct key *type, struct slice encoded, struct slice spelling,
                                       struct buf *text)
{
    const struct slice bare = slice_trim(spelling);

    if (!(type->modifiers & MOD_NUMERIC) || *encoded.data == KEY_INVALID_BYTE || !json_is_number(bare)) {
        buf_set(text, spelling);
        return text->size ? CELL_TEXT : CELL_JSON;
    }
    value_decode(type, encoded, text);
    if (slice_starts_with(bare, buf_slice(text)))
        buf_set(text, bare);
    return CELL_JSON;
}

static enum cell_kind decode_column(const struct summary *s, const struct summary_item *item,
                                    struct slice *key, struct wire *spellings, struct buf *text)
{
    const struct expr *e = item->value;
    const struct key type = {.modifiers = e->type, .is_column = true};
    const struct slice encoded = value_without_rank(s->query->settings.gaps, &type, *key);
    const bool has_value = *encoded.data != KEY_EMPTY_BYTE && *encoded.data != KEY_INVALID_BYTE;

    if (item->is_spelled) {
        *key = slice_from(*key, (size_t)wire_number(spellings));
        if (e->type & MOD_INFERRED)
            return respell_for_json(&type, encoded, wire_string(spellings), text);
        buf_add_padded(text, wire_string(spellings));
    } else {
        *key = slice_from(encoded, e->kind == EXPR_CALL && e->type == MOD_TIME && has_value
                                       ? timestamp_decode(encoded, e->zone, text)
                                       : value_decode(&type, encoded, text));
    }
    return (e->type & MOD_NUMERIC && has_value &&
            (!item->is_spelled || e->is_truth || json_is_number(buf_slice(text)))) ||
                   (key_is_typed(&type) && !text->size)
               ? CELL_JSON
               : CELL_TEXT;
}

/* Takes a column off the key, and says what kind of cell it is. Its value is `*value`, or else in `text`. */
static enum cell_kind take_column(const struct summary *s, const struct summary_item *item, struct slice *key,
                                  struct wire *spellings, struct slice *value, struct buf *text)
{
    const uint8_t *end =
        item->value->type || s->query->settings.gaps ? NULL : memchr(key->data, 0, key->size);

    if (end && !memchr(key->data, 1, (size_t)(end - key->data))) { /* text that needed no escape */
        *value = slice_between(key->data, end);
        *key = slice_from(*key, value->size + 1);
        return CELL_TEXT;
    }
    if (item->is_spelled && s->writer->format != OUTPUT_JSONL) {
        *key = slice_from(*key, (size_t)wire_number(spellings));
        *value = wire_string(spellings);
        return CELL_TEXT;
    }
    return decode_column(s, item, key, spellings, text);
}

static void write_value(const struct summary *s, struct slice key, struct wire spellings, struct buf *out)
{
    wire_number(&spellings);
    if (s->spelled_count)
        buf_add_slice(out, wire_string(&spellings));
    else
        summary_describe_key(s, key, out);
}

/* As vector_pack has it. Without an encoding, it is a number or missing. */
static void pack_value(const struct expr *e, struct slice encoded, struct slice text, struct buf *out)
{
    const bool is_missing =
        encoded.size ? !*encoded.data || (*encoded.data == KEY_INVALID_BYTE && !type_is_textual(e->type))
                     : !text.size;

    buf_add_byte(out, is_missing ? VALUE_NONE : VALUE_ENCODED);

    const size_t start = wire_begin_string(out);
    if (encoded.size)
        buf_add_padded(out, encoded);
    else if (is_missing)
        buf_add_byte(out, KEY_EMPTY_BYTE);
    else if (buf_reserve(out, INTEGER_DIGITS)) {
        out->size += integer_encode(text, false, out->data + out->size);
        if (out->size == start)
            exact_encode(exact_of_text(text), out);
    }
    wire_end_string(out, start);
    wire_add_padded(out, text);
}

void summary_write_row(const struct summary *s, struct group group, struct buf *of_members, struct buf *text,
                       struct buf *out)
{
    struct wire state = wire_of(group.state);
    struct wire spellings = wire_of(wire_string(&state));

    if (!s->writer) {
        write_value(s, group.key, spellings, out);
        return;
    }
    buf_reserve(text, 0);
    for (size_t i = 0; i < s->item_count; i++) {
        const struct summary_item *item = s->items + i;
        const struct expr *e = item->value;
        const struct slice rest = group.key;
        struct slice encoded = {0};
        struct slice value = {0};
        const struct outcome outcome = {
            &state, group.count, buf_slice(of_members + i),
            e->type & MOD_NUMERIC && !e->is_truth && s->writer->format == OUTPUT_JSONL, &encoded};
        text->size = of_members[i].size = 0;

        const enum cell_kind kind = item->aggregate
                                        ? item->aggregate->finish(outcome, text)
                                        : take_column(s, item, &group.key, &spellings, &value, text);
        if (!s->query->upper && !s->query->describes) {
            row_writer_cell(s->writer, i, value.data ? value : buf_slice(text), kind, out);
            continue;
        }
        if (!item->aggregate)
            encoded = value_without_rank(s->query->settings.gaps,
                                         &(struct key){.modifiers = e->type, .is_column = true},
                                         slice_between(rest.data, group.key.data));
        pack_value(e, encoded, value.data ? value : buf_slice(text), out);
    }
    out->failed |= text->failed;
}

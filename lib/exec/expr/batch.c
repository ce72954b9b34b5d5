#include "exec/expr/batch.h"

#include "types/numbers/decimal.h"
#include "types/text.h"

/* Puts the row that has failed just behind those that are left. */
static enum status stop_at(struct chosen *chosen, size_t place, uint16_t row)
{
    chosen->rows[chosen->count = place] = row;
    return FAILED;
}

/* How many of the first rows are plainly records, as nearly all are. */
static size_t count_plain(const struct batch *b, struct chosen chosen)
{
    const struct splitter *s = b->records;
    const size_t most = s->has_fields ? b->encoder->cutter.most : SIZE_MAX;
    size_t i = 0;

    while (i < chosen.count && splitter_field_count(s, chosen.rows[i]) <= most &&
           !skip_is_suspect(s->layout, s->base + s->ends[chosen.rows[i]]))
        i++;
    return i;
}

enum status batch_admit(const struct batch *b, struct chosen *chosen, struct error *err)
{
    struct encoder *e = b->encoder;
    const bool holds = b->records && e->cutter.log;
    size_t kept = 0;

    for (size_t i = 0; i < chosen->count; i++) {
        const size_t plain = b->records && !e->unfound && !holds
                                 ? count_plain(b, (struct chosen){chosen->rows + i, chosen->count - i})
                                 : 0;
        if (kept < i)
            memmove(chosen->rows + kept, chosen->rows + i, plain * sizeof *chosen->rows);
        e->statistics.records += plain;
        kept += plain;
        if ((i += plain) == chosen->count)
            break;

        const uint16_t row = chosen->rows[i];
        const struct slice record = b->records ? splitter_record(b->records, row) : b->piece.text;
        if (encoder_skip(e, &b->piece, record))
            continue;
        if (encoder_cut(e, &b->piece, record, err) == FAILED ||
            (holds && cutter_hold(&e->cutter, row, !kept, err) == FAILED))
            return stop_at(chosen, kept, row);
        chosen->rows[kept++] = row;
    }
    chosen->count = kept;
    return OK;
}

enum status batch_blame(const struct batch *b, struct error *err)
{
    return b->inputs ? FAILED
                     : piece_blame(&b->piece, b->encoder->set->layout, b->encoder->cutter.body.data, err);
}

/* A value is no longer than its field, so one reservation keeps all the copies of a table where they are. */
NEVER_INLINE struct slice keep_copy(const struct batch *b, struct slice text, struct vector *v)
{
    const size_t start = v->copies.size;

    buf_reserve(&v->copies, b->records && !start ? b->records->ends[b->records->count] : 0);
    buf_add_slice(&v->copies, text);
    return (struct slice){v->copies.data + start, v->copies.size - start};
}

/* The last field has the line end after it, and a short row lacks some. */
ALWAYS_INLINE struct slice field_at(const struct splitter *s, const uint32_t *all_breaks, const uint8_t *base,
                                    size_t row, size_t column)
{
    const size_t fields = splitter_field_count(s, row);
    const uint32_t *breaks = all_breaks + s->firsts[row] + column;

    if (UNLIKELY(column >= fields))
        return (struct slice){0};

    const struct slice field = {base + (uint32_t)(breaks[0] + 1), breaks[1] - breaks[0] - 1};
    return column + 1 == fields && UNLIKELY(field.size && field.data[field.size - 1] == '\r')
               ? layout_body(s->layout, (struct slice){field.data, field.size + 1})
               : field;
}

static void cut_column(const struct batch *b, size_t column, struct chosen chosen, struct vector *v)
{
    const struct splitter *s = b->records;
    const uint32_t *breaks = BUF_ITEMS(&s->breaks, uint32_t);
    struct cutter *c = &b->encoder->cutter;
    const struct cutter rules = {.is_simple = c->is_simple, .only_trims = c->only_trims};
    const uint8_t *base = s->base;
    struct slice *texts = v->texts;

    for (size_t i = 0; i < chosen.count; i++) {
        struct slice field = field_at(s, breaks, base, chosen.rows[i], column);
        if (UNLIKELY(!cutter_is_bare(&rules, &field))) {
            field = cutter_clean(c, field);
            field =
                (uintptr_t)field.data - (uintptr_t)base > s->ends[s->count] ? keep_copy(b, field, v) : field;
        }
        texts[i] = field;
    }
}

enum status batch_texts(const struct batch *b, size_t key, struct chosen *chosen, struct vector *v,
                        struct error *err)
{
    struct cutter *c = &b->encoder->cutter;
    const size_t column = BUF_ITEMS(&b->encoder->columns, size_t)[key];
    const bool is_marked = b->records && b->records->has_fields && column < NO_COLUMN;

    if (vector_reset(v, chosen->count, err) == FAILED)
        return stop_at(chosen, 0, chosen->rows[0]);
    if (is_marked)
        cut_column(b, column, *chosen, v);
    for (size_t i = 0; !is_marked && i < chosen->count; i++) {
        batch_seek(b, chosen->rows[i]);

        const struct slice text = cutter_value(c, column);
        const bool is_apart =
            text.data && !c->held_row && (uintptr_t)text.data - (uintptr_t)c->body.data > c->body.size;
        v->texts[i] = UNLIKELY(is_apart) ? keep_copy(b, text, v) : text;
    }
    if (LIKELY(!v->copies.failed && !c->scratch.failed))
        return OK;
    error_set_no_memory(err);
    return stop_at(chosen, 0, chosen->rows[0]);
}

NEVER_INLINE enum status encode_one(const struct batch *b, size_t key, struct chosen *chosen, size_t i,
                                    struct vector *v, struct error *err)
{
    const size_t start = v->encoded.size;
    enum parse_result result;

    batch_seek(b, chosen->rows[i]);
    if (encoder_encode_key(b->encoder, &b->piece, key, &v->encoded, &result, err) == FAILED ||
        buf_check(&v->encoded, err) == FAILED)
        return stop_at(chosen, i, chosen->rows[i]);
    vector_end_value(v, i, start, parsed_has_value(result));
    return OK;
}

/* Encodes values from `i` on for as long as they are plain texts, or plain integers. Returns where that ends.
 */
ALWAYS_INLINE size_t encode_plain(struct vector *v, size_t i, size_t count, bool is_text)
{
    const struct vector own = *v;
    size_t at = own.encoded.size;

    for (; i < count; i++) {
        const struct slice text = own.texts[i];
        if (UNLIKELY(!text.size || at + text.size + INTEGER_DIGITS > own.encoded.capacity))
            break;

        const size_t size = is_text ? text_encode_plain(text, own.encoded.data + at)
                                    : integer_encode(text, false, own.encoded.data + at);
        if (UNLIKELY(!size))
            break;
        own.ranges[i] = (struct byte_range){(uint32_t)at, (uint32_t)size};
        own.scales[i] = VALUE_ENCODED;
        at += size;
    }
    v->encoded.size = at;
    return i;
}

enum status batch_encode(const struct batch *b, size_t number, struct chosen *chosen, struct vector *v,
                         struct error *err)
{
    const struct key *key = keyset_key(b->encoder->set, number);
    const bool is_text =
        !key->modifiers && b->encoder->set->collation.is_bytewise && key->first_char == 1 && !key->last_char;
    const bool is_number = key_takes_decimals(key);

    TRY(batch_texts(b, number, chosen, v, err));
    buf_reserve(&v->encoded, (size_t)chosen->count * 2 * INTEGER_DIGITS);
    v->are_integers = is_number;
    for (size_t i = 0; i < chosen->count; i++) {
        i = is_text     ? encode_plain(v, i, chosen->count, true)
            : is_number ? encode_plain(v, i, chosen->count, false)
                        : i;
        v->are_integers &= i == chosen->count;
        if (i < chosen->count)
            TRY(encode_one(b, number, chosen, i, v, err));
    }
    return OK;
}

/* Beside semicolons, a point needs a closer look until the notation is known. */
enum status batch_decimals(const struct batch *b, size_t number, struct chosen *chosen, struct vector *v,
                           struct error *err)
{
    const struct key *key = keyset_key(b->encoder->set, number);
    const bool is_in_doubt = !key->notation && b->encoder->set->layout->delimiters.separator == ';';
    const int32_t point = is_in_doubt ? NO_POINT : number_marks_of(key->notation).decimal_point;

    if (!key_takes_decimals(key))
        return batch_encode(b, number, chosen, v, err);
    TRY(batch_texts(b, number, chosen, v, err));

    const struct decimal_column column = {v->texts, v->units, v->scales, chosen->count, point};
    for (size_t i = 0; (i = decimals_parse(column, i)) < column.count; i++)
        TRY(encode_one(b, number, chosen, i, v, err));
    return OK;
}

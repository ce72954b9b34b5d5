#include "xsort/integers.h"

#define SAMPLE (16 * KIB)
#define LONGEST_KEY 11

enum { BEFORE_PLAIN, PLAIN, AFTER_PLAIN };

/* The only key must be the number that the line starts with. */
static bool keys_allow(const struct keyset *set)
{
    const struct layout *layout = set->layout;
    const int16_t separator = layout->delimiters.separator;

    if (keyset_count(set) != 1 || set->settings.gaps || !layout_is_bare(layout))
        return false;

    const struct key *key = keyset_key(set, 0);
    return (key_type(key) & ~(uint32_t)MOD_BLANKS) == MOD_NUMERIC && key->first_field <= 1 &&
           key->first_char == 1 && !key->last_char && separator != '-' && !is_digit((uint8_t)separator);
}

enum status integers_would_pay(const struct keyset *set, struct reader *reader, bool *pays, struct error *err)
{
    const uint8_t terminator = set->layout->delimiters.terminator;
    struct slice rest;
    uint8_t key[LONGEST_KEY];
    int64_t balance = 0;

    *pays = false;
    if (!reader->stream || !keys_allow(set))
        return OK;
    TRY(stream_peek(reader->stream, 1, &rest, err));
    rest.size = MIN(rest.size, SAMPLE);
    for (const uint8_t *end; (end = memchr(rest.data, terminator, rest.size));
         rest = slice_between(end + 1, rest.data + rest.size))
        balance += integer_encode(slice_between(rest.data, end), false, key) ? 1 : -1;
    *pays = balance > 0;
    return OK;
}

NEVER_INLINE enum status encode_other(struct keying *k, const struct piece *piece, struct slice record,
                                      bool by_record, struct error *err)
{
    const size_t start = k->keys.size;
    uint8_t plain[INTEGER_LINE];

    TRY(encoder_encode(&k->encoder, piece, record, &k->keys, err));
    if (by_record && !k->keys.failed) {
        const size_t size = integer_spell(k->keys.data + start, speller_of(k->encoder.set).reversed, plain);
        const int order =
            slice_compare((struct slice){record.data, record.size - 1}, (struct slice){plain, size});
        buf_add_byte(&k->keys, order < 0 ? BEFORE_PLAIN : AFTER_PLAIN);
    }
    buf_reserve(&k->keys, k->splitter.count * LONGEST_KEY);
    return buf_check(&k->keys, err);
}

/* The sorter leaves an entry's last byte out of ties, taking it for a line end: so a spare one follows PLAIN.
 */
static enum status encode_batch(struct keying *k, const struct piece *piece, bool by_record, bool *is_plain,
                                struct error *err)
{
    const bool reversed = speller_of(k->encoder.set).reversed;
    const size_t count = k->splitter.count;
    size_t end = k->keys.size = 0;
    size_t others = 0;

    if (!buf_reserve(&k->keys, count * LONGEST_KEY))
        return fail_memory(err);
    for (size_t i = 0; i < count; i++) {
        const struct slice record = splitter_record(&k->splitter, i);
        uint8_t *key = k->keys.data + end;
        const size_t size = integer_encode((struct slice){record.data, record.size - 1}, reversed, key);
        is_plain[i] = size > 0;
        if (LIKELY(size)) {
            store_le16(key + size, PLAIN);
            end += size + (by_record ? 2 : 0);
        } else {
            k->keys.size = end;
            TRY(encode_other(k, piece, record, by_record, err));
            end = k->keys.size;
            others++;
        }
        k->key_ends[i + 1] = end;
    }
    k->encoder.statistics.records += count - others;
    return OK;
}

static enum status load(void *context, uint32_t worker, struct piece piece, struct chunk *chunk,
                        struct error *err)
{
    struct keying *k = (struct keying *)context + worker;
    bool is_plain[COUNT_OF(k->key_ends)] = {0};

    while (piece.text.size) {
        TRY(splitter_split(&k->splitter, &piece, err));
        TRY(encode_batch(k, &piece, chunk->order.by_record, is_plain, err));
        splitter_advance(&k->splitter, &piece);
        for (size_t i = 0; i < k->splitter.count; i++) {
            const struct slice record = splitter_record(&k->splitter, i);
            chunk->fence = record.data;
            TRY(chunk_add(chunk, keying_key(k, i), (struct slice){record.data, is_plain[i] ? 0 : record.size},
                          err));
        }
    }
    return OK;
}

struct loader integers_loader(struct keying *keyings)
{
    return (struct loader){load, keyings};
}

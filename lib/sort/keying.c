#include "sort/keying.h"

#include <stdlib.h>

#include "key/text.h"

enum status keyings_open(struct keying **keyings, size_t count, const struct keyset *set, struct error *err)
{
    if (!(*keyings = calloc(count, sizeof **keyings)))
        return fail_memory(err);
    for (struct keying *k = *keyings; k < *keyings + count; k++) {
        TRY(splitter_open(&k->splitter, set->layout, err));
        TRY(encoder_open(&k->encoder, set, err));
    }
    return OK;
}

void keyings_close(struct keying *keyings, size_t count)
{
    for (size_t i = 0; keyings && i < count; i++) {
        splitter_close(&keyings[i].splitter);
        encoder_close(&keyings[i].encoder);
        buf_free(&keyings[i].keys);
    }
    free(keyings);
}

void keyings_tally(const struct keying *keyings, size_t count, struct tally *total)
{
    for (size_t i = 0; i < count; i++)
        tally_merge(total, &keyings[i].encoder.tally);
}

/*
 * Where there are comments, a first byte puts them before the records. They keep their order as equal keys
 * do; where those would be dropped, each gets a key of its own.
 */
static enum status encode_among_comments(struct keying *k, const struct piece *piece, struct slice record,
                                         struct error *err)
{
    const bool is_comment = layout_is_comment(k->splitter.layout, record);
    uint8_t place[16];

    buf_add_byte(&k->keys, !is_comment);
    if (!is_comment)
        return encoder_encode(&k->encoder, piece, record, &k->keys, err);
    if (k->encoder.set->settings.distinct_invalid) {
        store_be64(place, piece->file_number);
        store_be64(place + 8, piece->offset + (uint64_t)(record.data - piece->text.data));
        buf_add(&k->keys, place, sizeof place);
        text_encode(record, &k->keys); /* slices number their files apart */
    }
    return OK;
}

enum status keying_next(struct keying *k, struct piece *piece, struct error *err)
{
    const bool has_comments = layout_has_comments(k->splitter.layout);

    TRY(splitter_split(&k->splitter, piece, err));
    k->keys.size = 0;
    buf_reserve(&k->keys, 0);
    for (size_t i = 0; i < k->splitter.count; i++) {
        const struct slice record = splitter_record(&k->splitter, i);
        TRY(UNLIKELY(has_comments) ? encode_among_comments(k, piece, record, err)
                                   : encoder_encode(&k->encoder, piece, record, &k->keys, err));
        k->key_ends[i + 1] = k->keys.size;
        k->missing[i] = k->encoder.first_missing;
    }
    splitter_advance(&k->splitter, piece);
    return buf_check(&k->keys, err);
}

static enum status load_in_place(void *context, uint32_t worker, struct piece piece, struct chunk *chunk,
                                 struct error *err)
{
    struct keying *k = (struct keying *)context + worker;

    while (piece.text.size) {
        TRY(splitter_split(&k->splitter, &piece, err));
        splitter_advance(&k->splitter, &piece);
        k->encoder.tally.records += k->splitter.count;
        TRY(chunk_add_records(chunk, &k->splitter, err));
    }
    return OK;
}

static enum status load_with_keys(void *context, uint32_t worker, struct piece piece, struct chunk *chunk,
                                  struct error *err)
{
    struct keying *k = (struct keying *)context + worker;

    while (piece.text.size) {
        TRY(keying_next(k, &piece, err));
        for (size_t i = 0; i < k->splitter.count; i++) {
            const struct slice record = splitter_record(&k->splitter, i);
            chunk->fence = record.data;
            TRY(chunk_add(chunk, keying_key(k, i), record, err));
        }
    }
    return OK;
}

struct loader keying_record_loader(struct keying *keyings, struct order order)
{
    const bool in_place = order.by_record && !keyset_count(keyings->encoder.set);

    return (struct loader){in_place ? load_in_place : load_with_keys, keyings, in_place};
}

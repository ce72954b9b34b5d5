#include "xsort/keys/keying.h"

#include <stdlib.h>

#include "sort/counting.h"
#include "types/text.h"

enum status keyings_open(struct keying **keyings, size_t count, const struct keyset *set,
                         struct rewriting rewriting, struct error *err)
{
    if (!(*keyings = calloc(count, sizeof **keyings)))
        return fail_memory(err);
    for (struct keying *k = *keyings; k < *keyings + count; k++) {
        k->common = set;
        k->rewriting = rewriting;
        k->marks_comments = k->may_skip = layout_skips(set->layout);
        splitter_open(&k->splitter, set->layout);
        TRY(encoder_open(&k->encoder, set, err));
    }
    return OK;
}

void keyings_close(struct keying *keyings, size_t count, struct statistics *total)
{
    for (size_t i = 0; keyings && i < count; i++) {
        statistics_merge(total, &keyings[i].encoder.statistics);
        splitter_close(&keyings[i].splitter);
        encoder_close(&keyings[i].encoder);
        buf_free(&keyings[i].keys);
        buf_free(&keyings[i].rewritten);
    }
    free(keyings);
}

/*
 * Where there are comments, a first byte puts them before the records. They keep their order as equal keys
 * do; where those would be dropped, each gets a key of its own.
 *
 * All keys of a sort must be alike, so the first file decides on that byte. A table of one column has no
 * comments, and a wider one may; but such files meet only under a selection, which drops comments.
 */
static enum status encode_among_comments(struct keying *k, const struct piece *piece, struct slice record,
                                         enum skip *skip, struct error *err)
{
    uint8_t place[16];

    *skip = encoder_skip(&k->encoder, piece, record);
    if (*skip && (k->rewriting.drops_comments || *skip == SKIP_FILLER || *skip == SKIP_HEADER))
        *skip = SKIP_BAD;
    if (k->marks_comments)
        buf_add_byte(&k->keys, !*skip);
    if (!*skip)
        return encoder_encode(&k->encoder, piece, record, &k->keys, err);
    if (k->encoder.set->settings.distinct_invalid) {
        store_be64(place, piece->file_number);
        store_be64(place + 8, piece->offset + (uint64_t)(record.data - piece->text.data));
        buf_add(&k->keys, place, sizeof place);
        text_encode(record, &k->keys); /* slices number their files apart */
    }
    return OK;
}

static enum status change_layout(struct keying *k, const struct keyset *set, struct error *err)
{
    const struct statistics kept = k->encoder.statistics;

    k->encoder.statistics = (struct statistics){0};
    encoder_close(&k->encoder);
    splitter_close(&k->splitter);
    k->may_skip |= layout_skips(set->layout);

    const enum status status = encoder_open(&k->encoder, set, err);
    statistics_free(&k->encoder.statistics);
    k->encoder.statistics = kept;
    splitter_open(&k->splitter, set->layout);
    return status;
}

/* The piece's tag is from file_keys.h. */
static enum status split(struct keying *k, const struct piece *piece, struct error *err)
{
    const struct keyset *set = piece->tag ? piece->tag : k->common;

    if (UNLIKELY(set->layout != k->splitter.layout))
        TRY(change_layout(k, set, err));
    k->encoder.set = set;
    cutter_follow(&k->encoder.cutter, &k->splitter);
    return splitter_split(&k->splitter, piece, err);
}

enum status keying_next(struct keying *k, struct piece *piece, struct error *err)
{
    TRY(split(k, piece, err));

    const bool skips = k->may_skip;
    k->batch = *piece;
    k->keys.size = 0;
    buf_reserve(&k->keys, 0);
    for (size_t i = 0; i < k->splitter.count; i++) {
        const struct slice record = splitter_record(&k->splitter, k->splitter.current = i);
        TRY(UNLIKELY(skips) ? encode_among_comments(k, piece, record, k->skips + i, err)
                            : encoder_encode(&k->encoder, piece, record, &k->keys, err));
        k->key_ends[i + 1] = k->keys.size;
    }
    splitter_advance(&k->splitter, piece);
    return buf_check(&k->keys, err);
}

struct lazy_keys {
    struct keying *keying;
    struct piece piece;
    size_t starts[BATCH_RECORDS + SCAN_SPARE]; /* of the keys that have an end */
};

static enum status make_key(void *context, size_t i, struct slice *key, struct error *err)
{
    struct lazy_keys *lazy = context;
    struct keying *k = lazy->keying;

    if (!k->key_ends[i + 1]) {
        lazy->starts[i] = k->keys.size;
        TRY(encoder_encode(&k->encoder, &lazy->piece, splitter_record(&k->splitter, i), &k->keys, err));
        TRY(buf_check(&k->keys, err));
        k->key_ends[i + 1] = k->keys.size;
    }
    *key = (struct slice){k->keys.data + lazy->starts[i], k->key_ends[i + 1] - lazy->starts[i]};
    return OK;
}

static enum status count_with_keys(struct keying *k, const struct piece *piece, struct chunk *chunk,
                                   struct error *err)
{
    struct lazy_keys lazy = {k, *piece};

    k->keys.size = 0;
    memset(k->key_ends, 0, sizeof k->key_ends);
    return chunk_add_counted(chunk, &k->splitter, &(struct key_maker){make_key, &lazy}, err);
}

/* For a batch whose records need no keys, or only some of them. */
static enum status load_batch_lazily(struct keying *k, struct piece *piece, struct chunk *chunk,
                                     struct error *err)
{
    const struct piece batch = *piece;
    const uint64_t records = k->encoder.statistics.records;

    TRY(split(k, piece, err));
    splitter_advance(&k->splitter, piece);
    if (chunk->placement == PLACE_AS_READ)
        TRY(chunk_add_as_read(chunk, &k->splitter, err));
    else if (keyset_count(k->encoder.set))
        TRY(count_with_keys(k, &batch, chunk, err));
    else
        TRY(chunk_add_counted(chunk, &k->splitter, NULL, err));
    k->encoder.statistics.records = records + k->splitter.count;
    return OK;
}

static enum status load_batch(struct keying *k, struct piece *piece, struct chunk *chunk, struct error *err)
{
    TRY(keying_next(k, piece, err));
    for (size_t i = 0; i < k->splitter.count; i++) {
        struct slice record;
        chunk->fence = splitter_record(&k->splitter, i).data;
        if (UNLIKELY(k->skips[i] == SKIP_BAD))
            continue;
        TRY(keying_record(k, i, &record, err));
        TRY(chunk_add(chunk, keying_key(k, i), record, err));
    }
    return OK;
}

static enum status load(void *context, uint32_t worker, struct piece piece, struct chunk *chunk,
                        struct error *err)
{
    struct keying *k = (struct keying *)context + worker;

    for (; piece.text.size; chunk->yield.records += k->splitter.count)
        TRY(chunk->placement == PLACE_COPIED ? load_batch(k, &piece, chunk, err)
                                             : load_batch_lazily(k, &piece, chunk, err));
    return OK;
}

/* Only bare lines are counted: of other records, the encoder must see each one, to warn of them. */
struct loader keying_record_loader(struct keying *keyings, struct order order)
{
    const struct keyset *set = keyings->encoder.set;

    return (struct loader){load, keyings, order.by_record && !keyset_count(set),
                           layout_is_bare(set->layout) && !rewriting_is_on(&keyings->rewriting)};
}

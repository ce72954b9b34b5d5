#include "index/kinds/postings.h"

#include "base/hash.h"
#include "base/wire.h"
#include "index/contents.h"
#include "types/text.h"

#define POSTING_SIZE 368
#define MOST_POSTINGS 4096
#define LONGEST_CACHED_KEY 128

struct open_posting {
    uint64_t last;
    uint32_t key_size; /* 0 if the place is free */
    uint32_t size;
    uint8_t bytes[POSTING_SIZE];
};

/* The cache is the extractor's scratch space. After these come one for all records, and one as padding. */
static size_t cached_count(const struct extractor *x)
{
    return clamp(x->memory / sizeof(struct open_posting), 4, MOST_POSTINGS);
}

static enum status send_posting(struct open_posting *p, struct chunk *chunk, struct error *err)
{
    const struct slice key = {p->bytes, p->key_size};

    if (!key.size)
        return OK;
    p->key_size = 0;
    store_le16(p->bytes + p->size, (uint16_t)(p->size - key.size));
    return chunk_add(chunk, key, (struct slice){p->bytes + key.size, p->size - key.size + POSTING_TAIL}, err);
}

static void begin_posting(struct open_posting *p, struct slice key, uint8_t tag)
{
    memcpy(p->bytes, key.data, key.size);
    p->bytes[0] += tag;
    p->key_size = p->size = (uint32_t)key.size;
    p->last = 0;
}

static inline bool has_room(const struct open_posting *p)
{
    return p->size + VARINT_MAX + POSTING_TAIL <= POSTING_SIZE;
}

static inline void add_number(struct open_posting *p, uint64_t number)
{
    p->size = (uint32_t)(varint_store(p->bytes + p->size, number - p->last) - p->bytes);
    p->last = number;
}

/* Adds a number to the list of `x->key`. */
static enum status post(struct extractor *x, uint64_t number, struct chunk *chunk, struct error *err)
{
    struct open_posting *cache = BUF_ITEMS(&x->scratch, struct open_posting);
    const struct slice key = buf_slice(&x->key);

    TRY(buf_check(&x->key, err));
    if (key.size > LONGEST_CACHED_KEY) {
        wire_add_number(&x->key, number);
        buf_add(&x->key, (const uint8_t[POSTING_TAIL]){(uint8_t)varint_size(number)}, POSTING_TAIL);
        return extractor_send(x, &x->key, key.size, chunk, err);
    }

    const struct slice value = slice_from(key, 1);
    struct open_posting *p = cache + ((hash_padded(value) >> 32) * cached_count(x) >> 32);
    const bool is_open = p->key_size == key.size && p->bytes[0] == key.data[0] + x->tag &&
                         equal_padded(p->bytes + 1, value.data, value.size);
    if (is_open && p->last == number)
        return OK;
    if (!is_open || !has_room(p)) {
        TRY(send_posting(p, chunk, err));
        begin_posting(p, key, x->tag);
    }
    add_number(p, number);
    return OK;
}

static enum status post_words(struct extractor *x, uint64_t number, struct chunk *chunk, struct error *err)
{
    const struct keyset *keys = &x->index->keys;

    struct slice text = encoder_text(&x->encoder, 0);
    TRY(buf_check(&x->encoder.cutter.scratch, err));
    for (struct slice word; (word = text_next_word(&text)).size;) {
        x->key.size = 0;
        buf_add_byte(&x->key, CLASS_PRESENT);
        value_encode(keys, keyset_key(keys, 0), word, &x->key, &x->encoder.scratch);
        TRY(post(x, number, chunk, err));
    }
    return OK;
}

/* Lists can stand for groups only as long as each key tells how its value is spelled. */
static void note_spelling(struct extractor *x)
{
    struct encoder *e = &x->encoder;
    const struct key *key = keyset_key(e->set, 0);
    uint32_t *traits = &statistics_of_key(&e->statistics, 0)->traits;

    if (!(*traits & TRAIT_SPELLING) &&
        (key->modifiers & MOD_REVERSE || x->key.failed ||
         !value_tells_spelling(key, encoder_text(e, 0), slice_from(buf_slice(&x->key), 1), &e->cleaned)))
        *traits |= TRAIT_SPELLING;
}

enum status postings_extract(struct extractor *x, const struct piece *record, struct chunk *chunk,
                             struct error *err)
{
    const size_t size = (cached_count(x) + 2) * sizeof(struct open_posting);
    const struct index_kind *kind = x->index->recipe.kind;
    const uint64_t number = kind->by_block ? record->offset / x->index->recipe.block_size : record->line;

    if (!x->scratch.size) {
        if (!buf_reserve(&x->scratch, size))
            return fail_memory(err);
        memset(x->scratch.data, 0, x->scratch.size = size);
    }
    TRY(kind->has_words ? encoder_cut(&x->encoder, record, record->text, err)
                        : extractor_encode(x, record, err));
    for (;;) {
        if (keyset_key(&x->index->keys, 0)->modifiers & MOD_INFERRED)
            note_spelling(x);
        TRY(kind->has_words ? post_words(x, number, chunk, err) : post(x, number, chunk, err));
        if (!encoder_next_element(&x->encoder, 0))
            break;
        x->key.size = 1;
        if (!kind->has_words)
            TRY(encoder_encode_key(&x->encoder, record, 0, &x->key, &(enum parse_result){0}, err));
    }
    if (kind->by_block)
        return OK;

    struct open_posting *all = BUF_ITEMS(&x->scratch, struct open_posting) + cached_count(x);
    if (!all->key_size || !has_room(all)) {
        TRY(send_posting(all, chunk, err));
        begin_posting(all, (struct slice){(const uint8_t[]){CLASS_ALL}, 1}, x->tag);
    }
    add_number(all, number);
    return OK;
}

enum status postings_flush(struct extractor *x, struct chunk *chunk, struct error *err)
{
    for (size_t i = 0; i < BUF_COUNT(&x->scratch, struct open_posting); i++)
        TRY(send_posting(BUF_ITEMS(&x->scratch, struct open_posting) + i, chunk, err));
    return OK;
}

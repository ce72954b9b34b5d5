#include "index/kinds/postings.h"

#include <stdlib.h>

#include "base/hash.h"
#include "base/wire.h"
#include "index/kinds/lists.h"
#include "index/line_map.h"

#define POSTING_SIZE 368
#define MOST_POSTINGS 4096
#define LONGEST_CACHED_KEY 128

struct open_posting {
    uint64_t last;
    uint32_t key_size; /* 0 if the place is free */
    uint32_t size;
    uint8_t bytes[POSTING_SIZE];
};

enum status gatherer_open(struct gatherer *g, const struct index *ix, size_t number, size_t memory,
                          struct error *err)
{
    *g = (struct gatherer){.index = ix, .tag = (uint8_t)(number * TAG_STEP), .stretch = map_stretch(ix)};
    if (index_is_list(ix)) {
        const size_t count = clamp(memory / sizeof *g->postings, 4, MOST_POSTINGS);
        if (!(g->postings =
                  calloc(count + 2, sizeof *g->postings))) /* one for all records, and one as padding */
            return fail_memory(err);
        g->posting_count = count;
    }
    return encoder_open(&g->encoder, &ix->keys, err);
}

void gatherer_close(struct gatherer *g)
{
    encoder_close(&g->encoder);
    buf_free(&g->key);
    buf_free(&g->value);
    buf_free(&g->map_part);
    summary_free(&g->summary);
    free(g->postings);
}

enum status gather_key(struct encoder *e, const struct piece *record, struct buf *key, struct error *err)
{
    const size_t start = key->size;

    buf_add_byte(key, CLASS_PRESENT);
    TRY(encoder_encode(e, record, record->text, key, err));
    TRY(buf_check(key, err));
    if (e->first_missing)
        key->data[start] = CLASS_MISSING;
    return OK;
}

/* Sends a buffer whose first `key_size` bytes are the key, and empties it. */
static enum status send(struct buf *entry, size_t key_size, struct chunk *chunk, struct error *err)
{
    const struct slice bytes = buf_slice(entry);

    TRY(buf_check(entry, err));
    entry->size = 0;
    return bytes.size
               ? chunk_add(chunk, (struct slice){bytes.data, key_size}, slice_from(bytes, key_size), err)
               : OK;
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

/* Adds a number to the list of `g->key`. */
static enum status post(struct gatherer *g, uint64_t number, struct chunk *chunk, struct error *err)
{
    const struct slice key = buf_slice(&g->key);

    TRY(buf_check(&g->key, err));
    if (key.size > LONGEST_CACHED_KEY) {
        g->key.data[0] += g->tag;
        wire_add_number(&g->key, number);
        buf_add(&g->key, (const uint8_t[POSTING_TAIL]){(uint8_t)varint_size(number)}, POSTING_TAIL);
        return send(&g->key, key.size, chunk, err);
    }

    const struct slice value = slice_from(key, 1);
    struct open_posting *p = g->postings + ((hash_padded(value) >> 32) * g->posting_count >> 32);
    const bool is_open = p->key_size == key.size && p->bytes[0] == key.data[0] + g->tag &&
                         equal_padded(p->bytes + 1, value.data, value.size);
    if (is_open && p->last == number)
        return OK;
    if (!is_open || !has_room(p)) {
        TRY(send_posting(p, chunk, err));
        begin_posting(p, key, g->tag);
    }
    add_number(p, number);
    return OK;
}

static enum status post_words(struct gatherer *g, const struct piece *record, uint64_t number,
                              struct chunk *chunk, struct error *err)
{
    const struct keyset *keys = &g->index->keys;

    TRY(encoder_cut(&g->encoder, record, record->text, err));

    struct slice text = encoder_text(&g->encoder, 0);
    TRY(buf_check(&g->encoder.cutter.scratch, err));
    for (struct slice word; (word = next_word_of(&text)).size;) {
        g->key.size = 0;
        buf_add_byte(&g->key, CLASS_PRESENT);
        value_encode(keys, keyset_key(keys, 0), word, &g->key, &g->encoder.scratch);
        TRY(post(g, number, chunk, err));
    }
    return OK;
}

static enum status add_to_lists(struct gatherer *g, const struct piece *record, struct position at,
                                struct chunk *chunk, struct error *err)
{
    const struct recipe *recipe = &g->index->recipe;
    const uint64_t number = recipe->by_block ? at.offset / recipe->block_size : at.line;

    TRY(recipe->kind == KIND_WORDS ? post_words(g, record, number, chunk, err) : post(g, number, chunk, err));
    if (recipe->by_block)
        return OK;

    struct open_posting *all = &g->postings[g->posting_count];
    if (!all->key_size || !has_room(all)) {
        TRY(send_posting(all, chunk, err));
        begin_posting(all, (struct slice){(const uint8_t[]){CLASS_ALL}, 1}, g->tag);
    }
    add_number(all, number);
    return OK;
}

static enum status send_summary(struct gatherer *g, struct chunk *chunk, struct error *err)
{
    if (!g->block_end)
        return OK;
    buf_add_byte(&g->value, g->tag + CLASS_PRESENT);
    place_add(&g->value, g->summary.start.offset);
    summary_store(&g->summary, &g->value);
    return send(&g->value, 1 + PLACE_SIZE, chunk, err);
}

static enum status add_to_summary(struct gatherer *g, struct position at, struct chunk *chunk,
                                  struct error *err)
{
    const uint64_t size = g->index->recipe.block_size;

    if (at.offset >= g->block_end) {
        TRY(send_summary(g, chunk, err));
        g->summary.start = at;
        g->block_end = (at.offset / size + 1) * size;
    }
    if (g->key.data[0] == CLASS_PRESENT)
        summary_add(&g->summary, buf_slice(&g->key), at.line);
    return OK;
}

static enum status add_entry(struct gatherer *g, uint64_t offset, struct chunk *chunk, struct error *err)
{
    struct buf *entry = &g->key;

    if (g->index->recipe.kind == KIND_HASH) {
        entry = &g->value;
        buckets_add_prefix(entry, buf_slice(&g->key));
        buf_add_slice(entry, buf_slice(&g->key));
    }
    place_add(entry, offset);
    TRY(buf_check(entry, err));
    entry->data[0] += g->tag;
    return send(entry, entry->size - PLACE_SIZE, chunk, err);
}

static enum status add_to_map(struct gatherer *g, struct position at, size_t size, uint64_t lines,
                              struct chunk *chunk, struct error *err)
{
    if (at.offset >= g->stretch_end) {
        TRY(send(&g->map_part, 1 + PLACE_SIZE, chunk, err));
        buf_add_byte(&g->map_part, g->tag + TAG_MAP);
        place_add(&g->map_part, at.offset);
        wire_add_number(&g->map_part, at.line);
        g->stretch_end = (at.offset / g->stretch + 1) * g->stretch;
    }
    for (uint64_t i = 0; index_lists_lines(g->index) && i < lines; i++)
        wire_add_number(&g->map_part, i ? 0 : size);
    return OK;
}

enum status gatherer_add(struct gatherer *g, const struct piece *record, uint64_t lines, struct chunk *chunk,
                         struct error *err)
{
    const struct position at = {record->offset, record->line};
    const struct index *ix = g->index;

    TRY(add_to_map(g, at, record->text.size, lines, chunk, err));
    g->key.size = 0;
    if (ix->recipe.kind != KIND_WORDS) {
        TRY(gather_key(&g->encoder, record, &g->key, err));
        g->missing += g->encoder.first_missing;
    }
    if (index_is_list(ix))
        return add_to_lists(g, record, at, chunk, err);
    return ix->recipe.by_block ? add_to_summary(g, at, chunk, err) : add_entry(g, at.offset, chunk, err);
}

enum status gatherer_flush(struct gatherer *g, struct chunk *chunk, struct error *err)
{
    TRY(send(&g->map_part, 1 + PLACE_SIZE, chunk, err));
    TRY(send_summary(g, chunk, err));
    g->stretch_end = g->block_end = 0;
    for (size_t i = 0; g->postings && i <= g->posting_count; i++)
        TRY(send_posting(&g->postings[i], chunk, err));
    return OK;
}

#include "index/records.h"

#include <inttypes.h>

#include "base/wire.h"
#include "table/fetch.h"

struct entry_counter {
    struct entry_sink sink;
    struct index *index;
    struct table *table;
    struct index_cursor *stored; /* on the entries that are there already, or NULL */
    struct buf previous;

    /* For records that share a key. */
    struct buf sharers; /* as in wire.h: the offset and the spelling of each */
    struct buf spelling;
    struct view view;
    struct fetcher fetcher;
    struct encoder encoder;
};

enum status records_extract(struct extractor *x, const struct piece *record, struct chunk *chunk,
                            struct error *err)
{
    TRY(extractor_encode(x, record, err));

    const size_t size = x->key.size;
    place_add(&x->key, record->offset);
    return extractor_send(x, &x->key, size, chunk, err);
}

enum status records_describe(const struct index *ix, const struct node *n, size_t i,
                             struct entry_facts *facts, struct error *err)
{
    (void)err;
    facts->key = record_entry_key(ix, node_entry(n, i));
    facts->has_offset = !n->level;
    *(n->level ? &facts->child : &facts->offset) = entry_place(node_entry(n, i));
    return OK;
}

bool must_be_unique(const struct index *ix, struct slice key)
{
    if (!ix->recipe.unique || !key.size || key.data[0] != CLASS_PRESENT)
        return false;
    for (size_t i = 0; i < keyset_count(&ix->keys) && 1 + i < key.size; i++)
        if (key.data[1 + i] !=
            (keyset_key(&ix->keys, i)->modifiers & MOD_REVERSE ? (uint8_t)~KEY_EMPTY_BYTE : KEY_EMPTY_BYTE))
            return true;
    return false;
}

static enum status fail_duplicate(struct entry_counter *c, struct slice key, uint64_t first, uint64_t second,
                                  struct error *err)
{
    struct buf text = {0};
    uint64_t lines[2];

    TRY(fetcher_line(&c->fetcher, MIN(first, second), &lines[0], err));
    TRY(fetcher_line(&c->fetcher, MAX(first, second), &lines[1], err));
    value_describe(&c->index->keys, slice_from(key, 1), &text);
    error_set(err, 0, "%s:%" PRIu64 ": the key '%.*s' is not unique: it is on lines %" PRIu64 " and %" PRIu64,
              c->table->path, lines[1], SLICE_SHOWN(buf_slice(&text)), lines[0], lines[1]);
    buf_free(&text);
    return FAILED;
}

/* The texts of a record's keys of inferred types. */
static enum status spell(struct entry_counter *c, uint64_t offset, struct error *err)
{
    const struct keyset *keys = &c->index->keys;
    struct slice record;

    c->spelling.size = 0;
    if (!(keyset_modifiers(keys) & MOD_INFERRED))
        return OK;
    if (!c->encoder.set)
        TRY(encoder_open(&c->encoder, keys, err));
    TRY(fetcher_record(&c->fetcher, offset, offset + 1, &record, &(uint64_t){0}, err));

    const struct piece piece = fetcher_piece(&c->fetcher, record, (struct position){offset});
    TRY(encoder_cut(&c->encoder, &piece, record, err));
    for (size_t i = 0; i < keyset_count(keys); i++)
        if (keyset_key(keys, i)->modifiers & MOD_INFERRED)
            wire_add_string(&c->spelling, encoder_text(&c->encoder, i));
    return buf_check(&c->spelling, err);
}

/* Of the records that share a key, no two may spell it alike. So 1.1 and 1.10 are two keys, unless a type is
 * written. */
static enum status add_sharer(struct entry_counter *c, struct slice key, uint64_t offset, struct error *err)
{
    if (!c->fetcher.view) {
        c->view = index_plain_view(c->index, c->table); /* the line map is only half made */
        c->fetcher.view = &c->view;
    }
    TRY(spell(c, offset, err));
    for (struct wire w = wire_of(buf_slice(&c->sharers)); wire_has_more(&w);) {
        const uint64_t other = wire_number(&w);
        if (slice_equal(wire_string(&w), buf_slice(&c->spelling)) && other != offset)
            return fail_duplicate(c, key, other, offset, err);
    }
    wire_add_number(&c->sharers, offset);
    wire_add_string(&c->sharers, buf_slice(&c->spelling));
    return buf_check(&c->sharers, err);
}

static enum status add_stored_sharers(struct entry_counter *c, struct slice key, struct error *err)
{
    enum status status;

    bounds_set(&c->stored->bounds, (struct bounds){key, key}, true);
    TRY(index_cursor_seek(c->stored, true, false, err));
    while ((status = index_cursor_next(c->stored, err)) == OK)
        TRY(add_sharer(c, key, c->stored->start, err));
    return status;
}

static enum status require_unique(struct entry_counter *c, struct slice entry, struct error *err)
{
    const struct slice key = record_entry_key(c->index, entry);
    const struct slice previous = buf_slice(&c->previous);

    if (!previous.size || !slice_equal(record_entry_key(c->index, previous), key)) {
        c->sharers.size = 0;
        if (c->stored)
            TRY(add_stored_sharers(c, key, err));
    } else if (!c->sharers.size) {
        TRY(add_sharer(c, key, entry_place(previous), err));
    }
    if (c->sharers.size)
        TRY(add_sharer(c, key, entry_place(entry), err));
    buf_set(&c->previous, entry);
    return buf_check(&c->previous, err);
}

static enum status count_entry(struct entry_sink *s, struct slice entry, struct error *err)
{
    struct entry_counter *c = (struct entry_counter *)s;
    struct index *ix = c->index;
    const struct slice key = record_entry_key(ix, entry);

    ix->contents.longest = MAX(ix->contents.longest, entry.size);
    ix->contents.counts[key.size && key.data[0] == CLASS_PRESENT]++;
    if (must_be_unique(ix, key))
        TRY(require_unique(c, entry, err));
    return s->out->put(s->out, entry, err);
}

static enum status count_leaf(struct entry_sink *s, struct slice packed, struct error *err)
{
    struct contents *k = &((struct entry_counter *)s)->index->contents;
    const struct packed_leaf leaf = packed_leaf_of(packed);

    k->longest = MAX(k->longest, leaf.longest);
    k->counts[leaf.first.data[0] == CLASS_PRESENT] += leaf.count;
    return s->out->put_packed(s->out, packed, err);
}

static enum status open_packer(const struct entry_sink *s, struct entry_sink *to, struct entry_sink **packer,
                               struct error *err)
{
    return s->out->open_packer(s->out, to, packer, err);
}

static void release_counter(struct entry_sink *s)
{
    struct entry_counter *c = (struct entry_counter *)s;

    index_cursor_close(c->stored);
    buf_free(&c->previous);
    buf_free(&c->sharers);
    buf_free(&c->spelling);
    fetcher_free(&c->fetcher);
    encoder_close(&c->encoder);
}

enum status records_push_counter(struct entry_sink **top, struct index *ix, struct table *table,
                                 bool has_stored, struct error *err)
{
    const bool packs = (*top)->open_packer && !ix->recipe.unique && !ix->recipe.kind->key_offset;
    const struct entry_counter start = {
        {count_entry, NULL, release_counter, NULL, packs ? open_packer : NULL, count_leaf}, ix, table};

    if (!ix->recipe.kind->has_record_entries)
        return OK;
    TRY(sink_push(top, &start, sizeof start, err));
    return has_stored && ix->recipe.unique
               ? index_cursor_open(ix, &((struct entry_counter *)*top)->stored, err)
               : OK;
}

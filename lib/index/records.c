#include "index/records.h"

#include <errno.h>
#include <inttypes.h>

#include "table/fetch.h"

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

static enum status fail_duplicate(const struct index *ix, struct table *table, struct slice key,
                                  uint64_t first, uint64_t second, struct error *err)
{
    const struct view view = index_plain_view(ix, table); /* the line map is only half made */
    struct fetcher fetcher = {&view};
    struct buf text = {0};
    uint64_t lines[2];

    if (fetcher_line(&fetcher, MIN(first, second), &lines[0], err) == OK &&
        fetcher_line(&fetcher, MAX(first, second), &lines[1], err) == OK) {
        value_describe(&ix->keys, slice_from(key, 1), &text);
        error_set(err, 0,
                  "%s:%" PRIu64 ": the key '%.*s' is not unique: it is on lines %" PRIu64 " and %" PRIu64,
                  table->path, lines[1], SLICE_SHOWN(buf_slice(&text)), lines[0], lines[1]);
        err->code = EEXIST;
    }
    fetcher_free(&fetcher);
    buf_free(&text);
    return FAILED;
}

static enum status require_unique(struct entry_counter *c, struct slice entry, struct error *err)
{
    const struct slice key = record_entry_key(c->index, entry);
    const struct slice previous = buf_slice(&c->previous);

    if (previous.size && slice_equal(record_entry_key(c->index, previous), key))
        return fail_duplicate(c->index, c->table, key, entry_place(previous), entry_place(entry), err);
    buf_set(&c->previous, entry);
    TRY(buf_check(&c->previous, err));
    if (!c->stored)
        return OK;
    bounds_set(&c->stored->bounds, (struct bounds){key, key}, true);
    TRY(index_cursor_seek(c->stored, true, false, err));

    const enum status found = index_cursor_next(c->stored, err);
    TRY(found);
    return found == OK ? fail_duplicate(c->index, c->table, key, c->stored->start, entry_place(entry), err)
                       : OK;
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

struct entry_counter entry_counter_for(struct index *ix, struct table *table, struct entry_sink *out)
{
    return (struct entry_counter){{count_entry, .out = out}, ix, table};
}

void entry_counter_free(struct entry_counter *c)
{
    index_cursor_close(c->stored);
    buf_free(&c->previous);
}

#include "exec/index/ordered.h"

#include "base/sets/spans.h"
#include "exec/filter.h"
#include "plan/bind/operand.h"

#define LEAST_FETCHES 1000
#define FETCH_SHARE 256 /* of the file's records may be fetched in vain */

struct trial {
    struct filter filter; /* its own, so that no warning counts a record twice */
    struct index_cursor *cursor;
    size_t key;
    struct buf spans;
    struct buf last; /* class and first key of the last that is wanted, once that is known */
};

/* Values that are missing or do not fit come last, so the walk leaves them out. */
static enum status seek_first(struct trial *t, struct error *err)
{
    const struct condition *c = t->filter.plan->condition;
    const struct key *key = keyset_key(&c->keys, t->key);
    const bool is_reversed = keyset_key(index_keys(t->cursor->index), 0)->modifiers & MOD_REVERSE;
    struct intervals all = {0};

    intervals_add_stored(&all, (struct slice){&(const uint8_t){CLASS_PRESENT}, 1}, operand_edge(key, false),
                         operand_edge(key, true), is_reversed);

    const enum status status =
        intervals_check(&all, err) == OK ? intervals_bounds(&all, 0, &t->cursor->bounds, err) : FAILED;
    intervals_free(&all);
    return status == OK ? index_cursor_seek(t->cursor, false,
                                            items_at(&c->stage->order, 0)->descends != is_reversed, err)
                        : FAILED;
}

static enum status try_record(struct trial *t, struct error *err)
{
    struct filter *f = &t->filter;
    const struct index_cursor *c = t->cursor;
    enum parse_result result;
    struct slice text;

    TRY(fetcher_record(f->fetcher, c->start, c->stop, &text, &(uint64_t){0}, err));

    const struct batch one = {&f->encoder, NULL,
                              fetcher_piece(f->fetcher, text, (struct position){c->start})};
    const enum status status = filter_record(f, &one, err);
    if (status != OK)
        return status == END ? OK : FAILED;
    buf_add(&t->spans, &(struct offsets){c->start, c->stop}, sizeof(struct offsets));
    if (spans_count(&t->spans) == f->query->row_limit) {
        f->key.size = 0;
        TRY(encoder_encode_key(&f->encoder, &one.piece, t->key, &f->key, &result, err));
        buf_add(&t->last, c->key.data, MIN(1 + f->key.size, c->key.size));
    }
    return t->last.failed || f->key.failed ? fail_memory(err) : buf_check(&t->spans, err);
}

/* Those that tie with the last are kept too, since further keys and their places decide among them. */
static enum status walk(struct trial *t, uint64_t most, struct error *err)
{
    const struct source *s = t->filter.plan->condition->source;
    enum status status;

    TRY(seek_first(t, err));
    for (; (status = index_cursor_next(t->cursor, err)) == OK; most--) {
        if (t->last.size && !slice_starts_with(t->cursor->key, buf_slice(&t->last)))
            return OK;
        if (!most)
            return END;
        TRY(t->cursor->start < s->tail.offset ? try_record(t, err) : OK);
    }
    return status == END && t->last.size ? OK : status;
}

enum status ordered_narrow(struct rowset *set, struct fetcher *fetcher, struct error *err)
{
    struct plan *p = set->plan;
    const struct condition *c = p->condition;
    const uint64_t limit = c->query->row_limit;

    if (!p->ordered || p->root->count <= limit)
        return END;

    const uint64_t most =
        MIN(MIN(2 * limit + MAX(index_record_count(p->ordered) / FETCH_SHARE, LEAST_FETCHES), p->root->count),
            set->memory / (4 * sizeof(struct offsets)));
    struct trial t = {.key = condition_key(c, items_at(&c->stage->order, 0)->value)};
    enum status status =
        filter_open(&t.filter, p, fetcher, err) == OK && index_cursor_open(p->ordered, &t.cursor, err) == OK
            ? walk(&t, most, err)
            : FAILED;
    if (status == OK) {
        buf_swap(&p->root->spans, &t.spans);
        status = spans_sort(&p->root->spans, err);
    }
    if (status != FAILED && c->query->explains)
        note("plan: %s: %s", c->path,
             status == OK ? "an index has the order, so only its first records are read"
                          : "the index that has the order does not lead to enough matches soon");
    filter_close(&t.filter);
    index_cursor_close(t.cursor);
    buf_free(&t.spans);
    buf_free(&t.last);
    return status;
}

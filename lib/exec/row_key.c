#include "exec/row_key.h"

/* A lookup's starts with its class. With `ranks_gaps`, missing values are in their place for the output. */
static enum status make_key(struct filter *f, const struct batch *b, bool ranks_gaps, struct error *err)
{
    const struct condition *c = f->plan->condition;
    const struct query *q = c->source->query;
    enum parse_result result;

    f->key.size = 0;
    f->encoder.first_missing = false;
    buf_add(&f->key, &(const uint8_t){CLASS_PRESENT}, q->lookup != LOOKUP_NONE);
    for (size_t k = 0; k < c->order_count; k++) {
        const size_t start = f->key.size;
        TRY(encoder_encode_key(&f->encoder, &b->piece, k, &f->key, &result, err));
        if (ranks_gaps)
            value_place_gaps(q->settings.gaps, keyset_key(&c->keys, k), result, q->backwards, &f->key, start);
    }
    return buf_check(&f->key, err);
}

enum status row_key_select(struct keyed_row r, struct error *err)
{
    struct filter *f = r.filter;
    const struct query *q = filter_query(f);

    TRY(make_key(f, r.batch, q->tallies, err));
    if (q->lookup &&
        (f->encoder.first_missing || (r.mode != FILTER_KEYS && !r.wanted.size &&
                                      !intervals_hold(&f->plan->root->ranges, buf_slice(&f->key)))))
        return END;
    if (q->backwards)
        value_reverse(&f->key, 0);
    if (r.wanted.size && !slice_equal(r.wanted, buf_slice(&f->key)))
        return END;
    if (r.mode == FILTER_VERIFY && f->plan->condition->binding->moves_gaps) {
        TRY(make_key(f, r.batch, true, err));
        if (q->backwards)
            value_reverse(&f->key, 0);
    }
    return OK;
}

enum status row_key_select_elements(struct keyed_row r, struct bst *keys, struct error *err)
{
    bst_free(keys);
    do {
        const enum status status = row_key_select(r, err);
        TRY(status);
        if (status == OK)
            TRY(bst_insert(keys, buf_slice(&r.filter->key), err));
    } while (encoder_next_element(&r.filter->encoder, 0));
    return keys->root ? OK : END;
}

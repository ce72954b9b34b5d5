#include "xsort/repeats.h"

static enum status remember(struct repeats *r, const struct entry *e, struct error *err)
{
    buf_set(&r->last_bytes, (struct slice){e->data, (size_t)e->key_size + e->record_size});
    r->last = *e;
    r->last.data = r->last_bytes.data;
    r->is_last_due = true;
    return buf_check(&r->last_bytes, err);
}

static enum status take_last(struct repeats *r, bool is_ahead)
{
    r->entry = &r->last;
    r->is_last_due = false;
    r->is_ahead = is_ahead;
    return OK;
}

enum status repeats_find_next(struct repeats *r, struct error *err)
{
    const struct order order = r->merge->order;
    const struct entry *e = &r->merge->entry;

    for (;;) {
        const enum status status = r->is_ahead ? OK : merge_next(r->merge, err);
        r->is_ahead = false;
        if (status == FAILED || (status == OK && r->has_comments && !e->data[0]))
            return status;
        if (status == OK && r->last.data &&
            slice_equal(entry_compared(e, order), entry_compared(&r->last, order))) {
            if (!order.unique)
                return r->is_last_due ? take_last(r, true) : OK;
            r->last.count += e->count;
            continue;
        }
        if (r->is_last_due && (!r->only_repeats || r->last.count > 1))
            return take_last(r, status == OK);
        if (status == END)
            return END;
        TRY(remember(r, e, err));
        if (!r->only_repeats && !r->needs_counts)
            return take_last(r, false);
    }
}

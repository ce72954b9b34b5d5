#include "sort/repeats.h"

static enum status hold(struct repeats *r, const struct entry *e, struct error *err)
{
    buf_set(&r->held_bytes, (struct slice){e->data, (size_t)e->key_size + e->record_size});
    r->held = *e;
    r->held.data = r->held_bytes.data;
    r->is_held = true;
    return buf_check(&r->held_bytes, err);
}

enum status repeats_find_next(struct repeats *r, struct error *err)
{
    const struct entry *e = &r->merge->entry;
    enum status status = OK;

    if (r->is_ahead) {
        r->is_ahead = false;
        return OK;
    }
    while ((status = merge_next(r->merge, err)) == OK) {
        const bool is_like_last = e->label == LABEL_EQUAL && !r->merge->order.unique;
        r->is_ahead = is_like_last && r->is_held;
        r->entry = r->is_ahead ? &r->held : e;
        r->is_held = false;
        if (is_like_last || e->count > 1 || (r->has_comments && !e->data[0]))
            break;
        if (!r->merge->order.unique)
            TRY(hold(r, e, err));
    }
    return status;
}

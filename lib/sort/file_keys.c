#include "sort/file_keys.h"

#include <stdlib.h>

#include "key/calendar.h"

static enum status add_copy(struct file_keys *f, struct keyset **copy, struct error *err)
{
    if (!buf_reserve(&f->sets, sizeof(struct keyset *)) || !(*copy = malloc(sizeof **copy)))
        return fail_memory(err);
    buf_add(&f->sets, copy, sizeof(struct keyset *));
    **copy = *f->common;
    (*copy)->keys = (struct buf){0};
    buf_set(&(*copy)->keys, buf_slice(&f->common->keys));
    return buf_check(&(*copy)->keys, err);
}

static enum status tag_file(void *context, struct reader *r, const void **tag, struct error *err)
{
    struct file_keys *f = context;
    struct keyset *own;

    if (!f->common->layout || !f->common->settings.calendar.year)
        return OK;
    TRY(add_copy(f, &own, err));
    for (size_t i = 0; i < keyset_count(own); i++)
        keyset_key(own, i)->calendar.first_date = 0;
    *tag = own;
    return calendars_settle(own, r, err);
}

struct file_tagger file_keys_tagger(struct file_keys *f)
{
    return (struct file_tagger){tag_file, f};
}

void file_keys_free(struct file_keys *f)
{
    for (size_t i = 0; i < BUF_COUNT(&f->sets, struct keyset *); i++) {
        struct keyset *own = BUF_ITEMS(&f->sets, struct keyset *)[i];
        buf_free(&own->keys);
        free(own);
    }
    buf_free(&f->sets);
}

#include "xsort/file_keys.h"

#include <stdlib.h>

#include "key/calendar.h"
#include "key/encoder.h"

static enum status add_copy(struct file_keys *f, struct keyset **copy, struct error *err)
{
    if (!(*copy = buf_add_new(&f->sets, sizeof **copy)))
        return fail_memory(err);
    **copy = *f->common;
    (*copy)->keys = (struct buf){0};
    buf_set(&(*copy)->keys, buf_slice(&f->common->keys));
    return buf_check(&(*copy)->keys, err);
}

static void free_set(struct keyset *set)
{
    buf_free(&set->keys);
    free(set);
}

/* An archive may hold any number of files, but few need sets that differ. Drops the last for an equal one. */
static const struct keyset *share_last(struct file_keys *f)
{
    struct keyset **sets = BUF_ITEMS(&f->sets, struct keyset *);
    struct keyset *last = sets[BUF_COUNT(&f->sets, struct keyset *) - 1];

    while ((*sets)->layout != last->layout || !slice_equal(buf_slice(&(*sets)->keys), buf_slice(&last->keys)))
        sets++;
    if (*sets != last) {
        free_set(last);
        f->sets.size -= sizeof(struct keyset *);
    }
    return *sets;
}

/* One log may put the day first and another the month. One that does not tell goes with the others. */
static enum status survey_log(struct keyset *own, const struct keyset *common, struct reader *r,
                              struct error *err)
{
    for (size_t i = 0; i < keyset_count(own); i++)
        keyset_key(own, i)->notation = settings_notation(&own->settings, keyset_key(own, i));
    TRY(encoder_survey(own, r, err));
    for (size_t i = 0; i < keyset_count(own); i++)
        if (!keyset_key(own, i)->notation)
            keyset_key(own, i)->notation = keyset_key(common, i)->notation;
    return OK;
}

/* A file of one line has no record that would show that this line is no header. */
static enum status require_columns(const struct keyset *set, struct error *err)
{
    size_t position;

    for (size_t i = 0; layout_has_positions(set->layout) && i < keyset_count(set); i++)
        if (keyset_key(set, i)->name)
            TRY(layout_find_column(set->layout, keyset_key(set, i)->name, 0, &position, err));
    return OK;
}

static enum status tag_file(void *context, struct reader *r, const void **tag, struct error *err)
{
    struct file_keys *f = context;
    struct keyset *own;

    if (!f->common->layout ||
        !(f->common->settings.calendar.year || r->file_layout->log || r->file_layout != r->layout))
        return OK;
    TRY(add_copy(f, &own, err));
    own->layout = r->file_layout;
    TRY(require_columns(own, err));
    for (size_t i = 0; i < keyset_count(own); i++) {
        struct calendar *c = &keyset_key(own, i)->calendar;
        c->year_first = own->settings.calendar.year_first;
        c->has_order = false;
        c->first_date = 0;
    }
    TRY(own->layout->log ? survey_log(own, f->common, r, err) : calendars_settle(own, r, err));
    *tag = share_last(f);
    return OK;
}

struct file_tagger file_keys_tagger(struct file_keys *f)
{
    return (struct file_tagger){tag_file, f};
}

void file_keys_free(struct file_keys *f)
{
    for (size_t i = 0; i < BUF_COUNT(&f->sets, struct keyset *); i++)
        free_set(BUF_ITEMS(&f->sets, struct keyset *)[i]);
    buf_free(&f->sets);
}

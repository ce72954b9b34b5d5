#include "xsort/restore.h"

#include "base/progress.h"
#include "xsort/repeats.h"
#include "xsort/rewrite.h"

struct restoring {
    struct sort_queue *queue;
    bool only_repeats;
    bool has_comments;
};

static enum status requeue(const struct restoring *r, const struct entry *e, struct error *err)
{
    uint8_t key[1 + RECORD_PLACE_SIZE + SLACK] = {e->data[0]};

    memcpy(key + r->has_comments, entry_record(e).data, RECORD_PLACE_SIZE);
    progress_add(e->record_size);
    return sort_queue_put(r->queue, (struct slice){key, (size_t)r->has_comments + RECORD_PLACE_SIZE},
                          slice_from(entry_record(e), RECORD_PLACE_SIZE), err);
}

static enum status drain(void *context, struct merge *m, struct lane *lane, struct error *err)
{
    const struct restoring *r = context;
    struct repeats taken = {m, r->only_repeats, r->has_comments};
    enum status status;

    (void)lane;
    while ((status = repeats_next(&taken, err)) == OK && (status = requeue(r, taken.entry, err)) == OK)
        continue;
    repeats_free(&taken);
    return status == FAILED ? FAILED : OK;
}

static enum status deliver_nothing(void *context, struct slice bytes, struct error *err)
{
    (void)context;
    (void)bytes;
    (void)err;
    return OK;
}

enum status restore_order(struct sorter *first, bool only_repeats, bool has_comments,
                          struct sort_queue **queue, struct error *err)
{
    TRY(sort_queue_open_like(queue, &first->store, err));

    struct restoring r = {*queue, only_repeats, has_comments};
    return sorter_merge(first, (struct sink){drain, {NULL, deliver_nothing, &r}, .serial = true}, err);
}

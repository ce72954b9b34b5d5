/*
 * Puts the entries of a sort back in the order of its input, by a second one. The records have their places:
 * see rewrite.h. The new entries have none, and their keys start with the byte that tells comments from
 * records, if there can be comments.
 */
#include "base/progress.h"
#include "sort/queue.h"
#include "xsort/repeats.h"
#include "xsort/sorting.h"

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

/* The first merge leaves its lane empty, so nothing is delivered. */
static enum status merge_twice(struct sorter *first, struct restoring *r, struct sink sink, struct error *err)
{
    struct sorter *second;

    TRY(sort_queue_open_like(&r->queue, &first->store, err));
    TRY(sorter_merge(first, (struct sink){drain, {.context = r}, .serial = true}, err));
    TRY(sort_queue_finish(r->queue, &second, err));
    second->max_fan_in = first->max_fan_in;
    TRY(sorter_merge(second, sink, err));
    first->runs_formed += second->runs_formed;
    first->passes += second->passes;
    first->store.temp_bytes += second->store.temp_bytes;
    return OK;
}

enum status sorting_restore_order(struct sorting *s, struct sink sink, struct error *err)
{
    struct restoring r = {NULL, s->job->repeated, layout_skips(&s->layout)};
    const enum status status = merge_twice(&s->sorter, &r, sink, err);

    sort_queue_close(r.queue);
    return status;
}

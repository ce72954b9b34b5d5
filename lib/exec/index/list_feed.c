#include "exec/index/list_feed.h"

#include "exec/sort.h"

#define FEW_LISTS 32

/* Yields each list's entry as a row's text, and the start of its segment as the offset. */
struct lists_op {
    struct op op;
    struct list_feed all;
};

static uint64_t segment_of_list(const struct index_cursor *c)
{
    return c->line - c->line % index_recipe(c->index)->segment;
}

static enum status next_in_dictionary(struct list_feed *f, struct error *err)
{
    struct index_cursor *c = f->cursor;

    for (;;) {
        const enum status status = f->ranges_begun ? index_kind(c->index)->next_list(c, err) : END;
        if (status == FAILED || (status == END && f->ranges_begun == intervals_count(&f->step->ranges)))
            return status;
        if (status == OK && (f->segment_start == ALL_SEGMENTS || f->segment_start == segment_of_list(c)))
            return OK;
        if (status == END) {
            TRY(intervals_bounds(&f->step->ranges, f->ranges_begun++, &c->bounds, err));
            TRY(index_cursor_seek(c, f->step->are_keys, false, err));
        }
    }
}

static enum status next_sorted(struct list_feed *f, struct error *err)
{
    struct row row;
    enum status status;

    while ((status = op_row(f->sorted, BATCH_ROWS, &row, err)) == OK && row.offset < f->segment_start)
        continue;
    if (status != OK)
        return status;
    if (row.offset == f->segment_start)
        return index_kind(f->cursor->index)->show_list(f->cursor, row.text, err);
    f->sorted->taken--;
    return END;
}

static enum status step_list(struct op *op, struct row *row, struct error *err)
{
    struct list_feed *all = &((struct lists_op *)op)->all;
    const enum status status = next_in_dictionary(all, err);

    if (status == OK)
        *row = (struct row){all->cursor->entry, .offset = segment_of_list(all->cursor)};
    return status;
}

bool list_feed_would_sort(const struct step *s)
{
    return s->kind == STEP_LISTS && s->lists > FEW_LISTS &&
           index_end(s->index).line > 2 * index_recipe(s->index)->segment;
}

void list_feed_sort(struct list_feed *f, struct index_cursor *c, size_t memory, const struct query *q)
{
    const struct lists_op o = {{step_list, .name = "lists"}, {f->step, NULL, c, ALL_SEGMENTS}};
    struct error ignored = {0};

    if (op_push(&f->sorted, &o, sizeof o, &ignored) == FAILED ||
        op_sort_by_offset(&f->sorted, memory, q, &ignored) == FAILED ||
        op_next(f->sorted, BATCH_ROWS, &ignored) == FAILED)
        list_feed_free(f);
}

void list_feed_start(struct list_feed *f, struct index_cursor *c, uint64_t segment_start)
{
    *f = (struct list_feed){f->step, f->sorted, c, segment_start};
}

enum status list_feed_next(struct list_feed *f, struct error *err)
{
    return f->sorted ? next_sorted(f, err) : next_in_dictionary(f, err);
}

void list_feed_free(struct list_feed *f)
{
    op_close(f->sorted);
    f->sorted = NULL;
}

#include "exec/files/followed.h"

#include <errno.h>
#include <time.h>

#include "exec/scan/scan.h"
#include "types/time/timestamp.h"

#define DAY ((int64_t)24 * 60 * 60)

struct due_op {
    struct op op;
    struct followed *file;
    const struct closing *closing;
    struct position scanned; /* the last record if it may go on, or else the end */
    bool has_left_any;
    uint64_t seen;
    struct vector times;
};

static struct seams seams_of(const struct followed *f)
{
    return (struct seams){BUF_ITEMS(&f->seams, uint64_t), BUF_COUNT(&f->seams, uint64_t)};
}

static uint64_t last_seam(const struct followed *f)
{
    return seams_of(f).offsets[seams_of(f).count - 1];
}

/* Keeps those that a scan from `offset` on needs. */
static void forget_seams(struct followed *f, uint64_t offset)
{
    const struct seams needed = seams_around(seams_of(f), offset);

    f->seams.size = needed.count * sizeof *needed.offsets;
    memmove(f->seams.data, needed.offsets, f->seams.size);
}

/* A truncation is left for the next look to find. */
static enum status find_seams(struct followed *f, const struct view *v, struct error *err)
{
    struct stream *s = NULL;
    enum status status = stream_of_range(&s, &v->table->file, last_seam(f), f->growth.size, err);

    if (status == OK)
        status = joiner_find_seams(&s, v->layout, &f->seams, err);
    stream_close(s);
    if (status != FAILED || err->code != EBUSY)
        return status;
    *err = (struct error){0};
    return OK;
}

enum status followed_join(struct followed *f, bool is_watched, struct error *err)
{
    struct view *v = &f->pipeline->source.view;

    if (!layout_has_parts(v->layout))
        return OK;
    if (!f->seams.size)
        buf_add(&f->seams, &f->resume.offset, sizeof f->resume.offset);
    TRY(buf_check(&f->seams, err));
    forget_seams(f, is_watched ? MIN(f->resume.offset, f->watched.offset) : f->resume.offset);

    const uint64_t known = last_seam(f);
    if (known < f->growth.size)
        TRY(find_seams(f, v, err));

    const uint64_t now = clock_read(CLOCK_MONOTONIC);
    if (!f->joined_at || last_seam(f) > known || known >= f->growth.size)
        f->joined_at = now;
    if (last_seam(f) < f->growth.size && now - f->joined_at > JOINER_PATIENCE)
        buf_add(&f->seams, &f->growth.size, sizeof f->growth.size);
    v->seams = seams_of(f);
    v->table->stamp.size = MIN(last_seam(f), f->growth.size);
    return buf_check(&f->seams, err);
}

uint64_t followed_start(const struct followed *f)
{
    return f->seams.size ? *seams_around(seams_of(f), f->resume.offset).offsets : f->resume.offset;
}

/* Returns END for a record without one. It says nothing about the record, which is tested later. */
static enum status time_of(struct followed *f, const struct expr *bucket, const struct row *row,
                           struct vector *times, int64_t *time, struct error *err)
{
    struct filter *filter = &f->pipeline->filter;
    struct chosen one = {&(uint16_t){0}, 1};
    const struct batch b = {
        &filter->encoder, NULL,
        fetcher_piece(filter->fetcher, row->text, (struct position){row->offset, row->line})};

    TRY(batch_admit(&b, &one, err));
    evaluator_begin(&filter->evaluator, &b);
    evaluate(&filter->evaluator, expr_child(bucket, 0), NEED_VALUE, &one, times);
    TRY(evaluator_outcome(&filter->evaluator, err));
    if (!one.count || times->scales[0] == VALUE_NONE)
        return END;
    *time = timestamp_seconds(vector_encoded(times, 0));
    return OK;
}

enum status followed_watch(struct followed *f, const struct expr *bucket, struct error *err)
{
    const int64_t tomorrow = time(NULL) + DAY;
    struct vector times = {0};
    struct op *rows = NULL;
    struct row row;
    enum status status = op_scan(&rows, &f->pipeline->source, f->watched, &f->watched, err);

    while (status == OK && (status = op_row(rows, BATCH_ROWS, &row, err)) == OK) {
        int64_t seconds = 0;
        if ((status = time_of(f, bucket, &row, &times, &seconds, err)) == OK && seconds < tomorrow)
            f->latest_time = seconds;
        status = status == END ? OK : status;
    }
    op_close(rows);
    vector_free(&times);
    return status == FAILED ? FAILED : OK;
}

static void leave(struct due_op *o, const struct row *row)
{
    if (!o->has_left_any)
        o->file->resume = (struct position){row->offset, row->line};
    o->has_left_any = true;
}

/* One that comes after its bucket has closed makes a further row for that. */
static enum status is_in_closing(struct due_op *o, const struct row *row, struct error *err)
{
    const struct closing *c = o->closing;
    int64_t seconds = 0;
    const enum status status = time_of(o->file, c->bucket, row, &o->times, &seconds, err);

    TRY(status);
    if (status == OK && seconds >= c->open) {
        leave(o, row);
        return END;
    }
    return row->offset >= o->file->taken || (status == OK && seconds >= c->closed) ? OK : END;
}

/* A record that has grown is tested again, unless a row has been made of it. */
static enum status is_due(struct due_op *o, const struct row *row, struct error *err)
{
    const struct followed *f = o->file;
    const uint64_t end = row->offset + row->text.size;
    const bool may_go_on = row->offset == o->scanned.offset;
    enum status status = end > f->taken ? OK : END;

    if (may_go_on && !f->has_paused) {
        leave(o, row);
        return END;
    }
    if (o->closing->bucket)
        status = is_in_closing(o, row, err);
    else if (f->pipeline->source.query->selects && f->printed.size && f->printed.offset == row->offset)
        status = END;
    o->seen = end;
    return status;
}

static enum status next_due(struct op *op, struct error *err)
{
    struct due_op *o = (struct due_op *)op;
    enum status status = OK;

    while (!op->count && (status = op_next(op->input, op->wanted, err)) == OK) {
        if (!buf_reserve(&op->own_rows, op->input->count * sizeof(struct row)))
            return fail_memory(err);
        op->rows = op_own_rows(op);
        for (size_t i = 0; i < op->input->count; i++) {
            TRY(status = is_due(o, op->input->rows + i, err));
            op_own_rows(op)[op->count] = op->input->rows[i];
            op->count += status == OK;
        }
    }
    if (!op->count && status == END && !o->has_left_any)
        o->file->resume = o->scanned;
    if (!op->count)
        o->file->taken = MAX(o->file->taken, o->seen);
    return op->count ? OK : status;
}

static void release(struct op *op)
{
    vector_free(&((struct due_op *)op)->times);
}

enum status op_due(struct op **top, struct followed *f, const struct closing *closing, struct error *err)
{
    const struct due_op like = {
        {NULL, next_due, release, .name = "those that are due"}, f, closing, f->resume};

    TRY(op_push(top, &like, sizeof like, err));
    return op_scan(&(*top)->input, &f->pipeline->source, f->resume, &((struct due_op *)*top)->scanned, err);
}

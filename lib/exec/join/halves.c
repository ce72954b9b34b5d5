#include "exec/join/halves.h"

struct half {
    struct filter *filter;
    const struct side *side;
    uint16_t row;
    struct slice record;
    struct buf *out;
};

/* Returns END if all its parts are empty, but in a diff; or if the last of an as-of join has no order. */
static enum status add_key(const struct half *h, struct error *err)
{
    const struct join_request *join = h->side->both->query->join;
    const struct evaluator *ev = &h->filter->evaluator;
    const size_t start = wire_begin_string(h->out);
    enum parse_result result = PARSED_EMPTY;
    bool has_value = join->is_diff;

    for (size_t k = 0; k < h->side->both->key_count; k++) {
        const size_t part = wire_begin_string(h->out);
        TRY(encoder_encode_key(&h->filter->encoder, &ev->batch->piece,
                               condition_key(ev->condition, side_item(h->side, k)), h->out, &result, err));
        wire_end_string(h->out, part);
        has_value |= result != PARSED_EMPTY;
    }
    has_value &= join->type != JOIN_ASOF || parsed_has_value(result);
    h->out->size = has_value ? h->out->size : start;
    wire_end_string(h->out, start);
    return h->out->failed ? fail_memory(err) : has_value ? OK : END;
}

static enum status add_input(const struct half *h, size_t first, size_t end, bool is_written,
                             struct error *err)
{
    struct projection *p = &h->filter->projection;
    uint16_t row = h->row;
    struct chosen one = {&row, 1};

    if (!is_written)
        return projection_pack_input(p, first, row, h->out, err);
    if (first == end) {
        buf_add_padded(h->out, h->record);
        return OK;
    }
    projection_compute(p, first, end, &one);
    TRY(evaluator_outcome(p->evaluator, err));
    return projection_write(p, first, end, one, 0, h->out, err);
}

static enum status add_rest(const struct half *h, struct error *err)
{
    const struct sides *s = h->side->both;

    if (h->side->number == RIGHT && s->guard) {
        struct chosen one = {&(uint16_t){h->row}, 1};
        evaluate_test(&h->filter->evaluator, s->guard, NULL, &one);
        TRY(evaluator_outcome(&h->filter->evaluator, err));
        if (!one.count)
            return END;
    }
    TRY(projection_require_all(&h->filter->projection, err));
    for (size_t i = 0; i < stage_input_count(&s->joined); i++) {
        const struct input_origin *o = sides_origin(s, i);
        const bool is_own = o->side == h->side->number;
        if (!is_own && o->twin == NO_ITEM)
            continue;

        const size_t start = wire_begin_string(h->out);
        TRY(add_input(h, is_own ? o->first : o->twin, is_own ? o->end : o->twin + 1,
                      stage_input(&s->joined, i)->is_written, err));
        wire_end_string(h->out, start);
    }
    return OK;
}

static enum status add_right_rest(const struct half *h, struct error *err)
{
    const size_t start = h->out->size;

    buf_add_byte(h->out, false);

    const enum status status = add_rest(h, err);
    if (LIKELY(status != FAILED) || err->code || h->out->failed)
        return status;
    h->out->size = start;
    buf_add_byte(h->out, true);
    wire_add_text(h->out, err->text);
    return OK;
}

static bool has_name(const struct layout *layout, struct slice body, struct slice name, struct buf *scratch)
{
    const uint8_t *dot = platform_memrchr(name.data, '.', name.size);
    const struct slice last = dot ? slice_between(dot + 1, name.data + name.size) : name;
    const uint8_t *found = platform_memmem(body.data, body.size, last.data, last.size);
    struct slice value = {0};

    if (found && layout_has_paths(layout))
        return json_find(body, name, &value, scratch, &(struct error){0}) == OK && value.data;
    return found && found + last.size < body.data + body.size && found[last.size] == '=' &&
           (found == body.data || !is_word_byte(found[-1]));
}

static enum status refuse_unseen(const struct half *h, struct error *err)
{
    struct encoder *e = &h->filter->encoder;

    for (struct wire names = wire_of(buf_slice(&h->side->both->unseen)); wire_has_more(&names);) {
        const struct slice name = wire_string(&names);
        if (!has_name(e->set->layout, e->cutter.body, name, &e->cutter.scratch))
            continue;
        error_set(err, 0,
                  "this record has '%.*s' too, which was taken for the right side's; write the name of a "
                  "file before it, as in FILE.%.*s",
                  SLICE_SHOWN(name), SLICE_SHOWN(name));
        return piece_blame(&h->filter->evaluator.batch->piece, e->set->layout, h->record.data, err);
    }
    return OK;
}

enum status half_make(struct filter *f, uint16_t row, struct slice record, struct buf *out, struct error *err)
{
    const struct side *side = f->query->side;
    const enum join_type type = side->both->query->join->type;
    const struct half h = {f, side, row, record, out};
    const enum status status = add_key(&h, err);

    if (status == FAILED ||
        (status == END &&
         (side->number == RIGHT ? type != JOIN_FULL : type == JOIN_INNER || type == JOIN_SEMI)))
        return status;
    if (side->number == RIGHT)
        return add_right_rest(&h, err);
    if (UNLIKELY(side->both->unseen.size))
        TRY(refuse_unseen(&h, err));
    return add_rest(&h, err);
}

/* Of a side without a file, only twins can be asked for, and those are then the other side's. */
static enum status add_rest_of_none(const struct side *side, struct buf *out, struct error *err)
{
    const struct sides *s = side->both;

    for (size_t i = 0; i < stage_input_count(&s->joined); i++) {
        if (sides_origin(s, i)->twin != NO_ITEM)
            buf_add_byte(out, 0);
        else if (sides_origin(s, i)->side == side->number)
            return fail(err, "%s: it is empty, so it has none of the columns that are asked for",
                        side->query.paths[0]);
    }
    return buf_check(out, err);
}

enum status half_make_void(const struct filter *f, const struct side *side, struct buf *out,
                           struct error *err)
{
    static const uint8_t nothing[1 + SLACK];
    const struct piece record = {{nothing, 1}, side->query.paths[0], .line = 1};
    struct filter own = {0};

    out->size = 0;
    buf_add(out, "", side->number == RIGHT);
    if (!f)
        return add_rest_of_none(side, out, err);

    enum status status = filter_open(&own, f->plan, f->fetcher, err);
    const struct batch one = {&own.encoder, NULL, record};
    own.encoder.cutter.body = (struct slice){nothing, 0};
    cutter_make_void(&own.encoder.cutter);
    evaluator_begin(&own.evaluator, &one);
    if (status == OK)
        status = add_rest(&(struct half){&own, side, 0, record.text, out}, err);
    filter_close(&own);
    return status == OK ? buf_check(out, err) : FAILED;
}

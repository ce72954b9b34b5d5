#include "query/where.h"

#include "query/overlay.h"
#include "query/select.h"

/* One file's part in a query. */
struct round {
    struct query *query;
    struct source source;
    struct filter filter;
    struct plan plan;

    /* For --values. An entry of `tally` is a value, a serial number that keeps it apart from others, and a
     * count. */
    struct overlay *tally;
    uint64_t *serial;
    struct index *list;
    const struct bitmap *lines;
    uint64_t segment_start;
    struct buf entry;
};

static enum status open_round(struct round *r, const char *path, const struct expression *e,
                              const struct key *column, struct error *err)
{
    const char *name = column ? column->name : NULL;

    for (size_t i = 0; !name && i < expr_list_count(&e->tests); i++)
        name = expr_list_item(&e->tests, i)->column.name;
    TRY(source_open(&r->source, path, &r->query->settings, err));
    r->source.expected_name = name;
    TRY(filter_open(&r->filter, e, column, &r->source, err));
    if (!r->source.base->layout.known)
        return END;
    TRY(plan_make(&r->plan, &r->filter, err));
    if (r->query->settings.explains && e->root)
        plan_explain(&r->plan);
    return OK;
}

static enum status close_round(struct round *r, enum status status, struct error *err)
{
    if (status != FAILED)
        status = filter_conclude(&r->filter, err);
    if (status == FAILED)
        catalog_advise(&r->source.catalog, err);
    plan_free(&r->plan);
    filter_close(&r->filter);
    buf_free(&r->entry);
    return status;
}

static enum status select_saying_so(struct round *r, struct selection selection, struct error *err)
{
    if (r->plan.root->kind == STEP_EVERYTHING)
        note("%s: note: no index narrows this query, so the whole file is scanned",
             r->source.catalog.table.path);
    return select_run(&r->plan, selection, err);
}

static enum status print_record(void *context, const struct piece *record, uint64_t lines, struct error *err)
{
    struct round *r = context;

    (void)lines;
    return printer_record(&r->query->printer, &r->source, record, err);
}

static enum status count_records(void *context, uint64_t count, struct error *err)
{
    (void)err;
    return printer_tally(&((struct round *)context)->query->printer, count);
}

static enum status print_matches(struct round *r, const char *path, const struct expression *e,
                                 struct error *err)
{
    struct printer *p = &r->query->printer;
    const uint64_t before = p->found;
    enum status status = open_round(r, path, e, NULL, err);

    if (status == OK)
        status = printer_header(p, &r->source, err);
    if (status == OK && p->left)
        status = select_saying_so(
            r, (struct selection){print_record, p->only_counts ? count_records : NULL, NULL, r}, err);
    TRY(close_round(r, status, err));
    return p->only_counts && p->with_names ? printer_count(p, path, p->found - before, err) : OK;
}

/* The file whose header was printed stays open, for the others to be compared with. */
enum status query_where(struct query *q, const struct expression *e, struct error *err)
{
    struct round rounds[2] = {{q}, {q}};
    enum status status = OK;

    for (size_t i = 0; status == OK && i < q->path_count; i++) {
        struct round *r = &rounds[q->printer.header != NULL];
        source_close(&r->source, &q->stats);
        status = print_matches(r, q->paths[i], e, err);
    }
    source_close(&rounds[0].source, &q->stats);
    source_close(&rounds[1].source, &q->stats);
    if (status == OK && q->printer.only_counts && !q->printer.with_names)
        status = printer_count(&q->printer, NULL, q->printer.found, err);
    return status;
}

static enum status tally_entry(struct round *r, uint64_t count, struct error *err)
{
    place_add(&r->entry, (*r->serial)++);
    place_add(&r->entry, count);
    TRY(buf_check(&r->entry, err));
    return count ? overlay_add(r->tally, buf_slice(&r->entry), err) : OK;
}

static enum status tally_record(void *context, const struct piece *record, uint64_t lines, struct error *err)
{
    struct round *r = context;

    (void)lines;
    r->entry.size = 0;
    TRY(encoder_cut(&r->filter.encoder, record, record->text, err));
    TRY(encoder_encode_key(&r->filter.encoder, record, 0, &r->entry, err));
    return tally_entry(r, 1, err);
}

/* Counts the list's lines that are among `lines`, if those are given, and else those short of the tail. */
static enum status tally_list(void *context, const struct list *list, struct error *err)
{
    struct round *r = context;
    const uint64_t segment = r->list->recipe.segment;
    const uint64_t tail = r->source.tail.offset == NO_TAIL ? UINT64_MAX : r->source.tail.line;
    const uint64_t start = list->first - list->first % segment;
    struct bitmap *bitmap = NULL;
    uint64_t count = list->count;
    enum status status = OK;

    if (list->first >= tail || (r->lines && start != r->segment_start))
        return OK;
    if (r->lines || tail - start < segment) {
        status = list_load(r->list, list, &bitmap, err);
        if (status == OK && !r->lines)
            status = bitmap_remove_from(bitmap, (uint32_t)(tail - start), err);
        if (status == OK)
            count = r->lines ? bitmap_count_common(bitmap, r->lines) : bitmap_count(bitmap);
        bitmap_free(&bitmap);
    }
    buf_set(&r->entry, slice_from(list->key, 1));
    if (keyset_key(&r->list->keys, 0)->modifiers & MOD_REVERSE)
        value_reverse(&r->entry, 0);
    return status == OK ? tally_entry(r, count, err) : FAILED;
}

static enum status tally_lists(void *context, const struct bitmap *lines, uint64_t segment_start,
                               struct error *err)
{
    static const uint8_t end = CLASS_ALL;
    struct round *r = context;
    struct probe probe = {r->list};

    r->lines = lines;
    r->segment_start = segment_start;
    const enum status status = probe_lists(&probe, (struct bounds){.high = {&end, 1}}, tally_list, r, err);
    probe_free(&probe);
    return status;
}

static enum status tally_file(struct round *r, struct error *err)
{
    const struct index *lines = r->plan.lines;

    for (size_t i = 0; i < filter_index_count(&r->filter); i++) {
        struct index *ix = filter_index(&r->filter, i);
        if (!ix->recipe.kind->has_words && kind_has_row_sets(ix->recipe.kind) &&
            filter_key_fits(&r->filter, 0, keyset_key(&ix->keys, 0)) &&
            (!lines || lines->recipe.segment == ix->recipe.segment))
            r->list = ix;
    }
    if (r->list && !r->filter.expression->root) {
        TRY(tally_lists(r, NULL, 0, err));
        return r->source.tail.offset == NO_TAIL
                   ? OK
                   : source_scan(&r->source, r->source.tail, tally_record, r, NULL, err);
    }
    if (r->list && !lines)
        r->plan.lines = r->list;
    return select_saying_so(r, (struct selection){tally_record, NULL, r->list ? tally_lists : NULL, r}, err);
}

static enum status print_value(struct printer *p, const struct keyset *keys, struct slice value,
                               uint64_t count, struct error *err)
{
    if (!count || !p->left)
        return OK;
    if (!p->only_counts) {
        buf_add_decimal(&p->out.bytes, count, 0);
        buf_add_byte(&p->out.bytes, '\t');
        value_describe(keys, value, &p->out.bytes);
        buf_add_byte(&p->out.bytes, '\n');
    }
    printer_tally(p, 1);
    return buffered_drain(&p->out, err);
}

static enum status print_values(struct printer *p, const struct keyset *keys, struct overlay *tally,
                                bool backwards, struct error *err)
{
    struct braid braid = {.backwards = backwards};
    struct buf value = {0};
    uint64_t count = 0;
    enum status status = braid_add_overlay(&braid, tally, 0, (struct bounds){0}, err);

    while (status == OK && (status = braid_next(&braid, err)) == OK) {
        if (!slice_equal(entry_head(braid.current->key), buf_slice(&value))) {
            status = value.failed ? fail_memory(err) : print_value(p, keys, buf_slice(&value), count, err);
            buf_set(&value, entry_head(braid.current->key));
            count = 0;
        }
        count += braid.current->place;
    }
    if (status == END)
        status = value.failed ? fail_memory(err) : print_value(p, keys, buf_slice(&value), count, err);
    braid_free(&braid);
    buf_free(&value);
    return status == OK && p->only_counts ? printer_count(p, NULL, p->found, err) : status;
}

enum status query_values(struct query *q, const struct key *column, const struct expression *e,
                         struct error *err)
{
    struct overlay tally = {q->settings.memory / 2, q->settings.temp_dir};
    struct key ascending = *column;
    struct keyset shown = {0};
    uint64_t serial = 0;
    enum status status = OK;

    ascending.modifiers &= ~(uint32_t)MOD_REVERSE;
    for (size_t i = 0; status == OK && i < q->path_count; i++) {
        struct round r = {q, .tally = &tally, .serial = &serial};
        if ((status = open_round(&r, q->paths[i], e, &ascending, err)) == OK) {
            ascending.modifiers = keyset_key(&r.filter.keys, 0)->modifiers; /* later files must agree */
            status = tally_file(&r, err);
        }
        if (status == OK && !keyset_count(&shown))
            status =
                keyset_add(&shown, (struct key){.modifiers = ascending.modifiers, .is_column = true}, err);
        if (status == OK && keyset_key(&shown, 0)->modifiers != ascending.modifiers)
            status = fail(err, "%s: the column is indexed with another type than in %s; write the type on it",
                          q->paths[i], q->paths[0]);
        status = close_round(&r, status, err);
        source_close(&r.source, &q->stats);
    }
    if (status == OK)
        status = print_values(&q->printer, &shown, &tally, column->modifiers & MOD_REVERSE, err);
    overlay_clear(&tally);
    keyset_free(&shown);
    return status;
}

#include "xsort/keys/columns.h"

#include "key/columns.h"
#include "xsort/inputs.h"

bool sort_columns_go_by_name(const struct sort_job *job)
{
    bool do_all = columns_go_by_name(job->selection, 0);

    for (size_t i = 0; i < keyset_count(job->keys); i++)
        do_all &= keyset_key(job->keys, i)->name != NULL;
    return do_all;
}

/* What the files' headers show. */
struct headers {
    struct keyset *keys;
    struct selection selection;
    bool adds_columns;
};

static void mark_if_there(struct key *key, const struct layout *layout)
{
    key->is_optional |= key->name && layout_has_column(layout, key->name);
}

/* A column that one file has is only missing in the others. */
static enum status meet_header(void *context, struct reader *r, struct error *err)
{
    struct headers *h = context;
    const struct layout *common = r->layout;

    r->layout = r->file_layout;

    const enum status status = h->adds_columns ? columns_select_others(&h->selection, 0, r, err) : OK;
    r->layout = common;
    for (size_t i = 0; i < keyset_count(h->keys); i++)
        mark_if_there(keyset_key(h->keys, i), r->file_layout);
    for (size_t i = 0; i < selection_count(&h->selection); i++)
        mark_if_there(&selection_item(&h->selection, i)->column, r->file_layout);
    return status == FAILED ? FAILED : OK;
}

/* A log's time comes in one spelling. Else only JSON has any use for a type, and what is JSON already keeps
 * its own. */
static enum status carry(struct keyset *keys, struct key key, bool is_named, const struct row_writer *w,
                         struct error *err)
{
    if (is_named && !key_has_written_type(&key) && key_is_log_time(keys->layout, &key))
        key.modifiers = MOD_TIME;
    else if (w->format == OUTPUT_JSONL && key.modifiers & MOD_NUMERIC)
        key.modifiers = MOD_NUMERIC;
    else
        key.modifiers =
            w->format != OUTPUT_JSONL || key_has_written_type(&key) || layout_has_paths(keys->layout)
                ? MOD_TEXT
                : 0;
    key.notation = settings_notation(&keys->settings, &key);
    TRY(keyset_add_copy(keys, key, err));
    keys->carried++;
    return OK;
}

static enum status list_columns(const struct sort_job *job, struct reader *r, struct headers *h,
                                struct error *err)
{
    for (size_t i = 0; i < selection_count(job->selection); i++)
        TRY(selection_add(&h->selection, *selection_item(job->selection, i), err));
    if (h->adds_columns)
        TRY(columns_select_all(&h->selection, r, err));
    r->by_name &= columns_go_by_name(&h->selection, 0);
    if (!r->by_name || !r->stream)
        return OK;
    TRY(meet_header(h, r, err));
    return inputs_preview(r, job->paths, job->path_count, meet_header, h, err);
}

static enum status add_all(const struct sort_job *job, const struct selection *s, const struct layout *layout,
                           struct row_writer *w, struct error *err)
{
    for (size_t i = 0; i < selection_count(s); i++) {
        const struct selected *item = selection_item(s, i);
        struct buf name = {0};
        if (item->alias)
            buf_printf(&name, "%s", item->alias);
        else
            column_name(&item->column, layout, &name);
        TRY(row_writer_take_name(w, &name, err));
        if (layout && column_require(&item->column, layout, err) == FAILED)
            return selection_point(s, item, err);
        if (layout)
            TRY(carry(job->keys, item->column, selection_count(job->selection), w, err));
    }
    return OK;
}

enum status sort_columns_settle(const struct sort_job *job, struct reader *r, struct row_writer *w,
                                struct error *err)
{
    const struct layout *layout = r->layout && r->layout->known ? r->layout : NULL;
    struct headers h = {job->keys, {job->selection->text}, !selection_count(job->selection)};

    row_writer_init(w, job->output_format, layout, job->on_terminal);
    if (!layout && h.adds_columns)
        return OK;
    if (job->count)
        TRY(row_writer_name(w, "count", err));
    if (job->with_names)
        TRY(row_writer_name(w, "file", err));

    const enum status status =
        list_columns(job, r, &h, err) == OK ? add_all(job, &h.selection, layout, w, err) : FAILED;
    selection_free(&h.selection);
    return status;
}

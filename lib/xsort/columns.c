#include "xsort/columns.h"

#include "key/columns.h"

bool sort_columns_go_by_name(const struct sort_job *job)
{
    bool do_all = selection_count(job->selection) > 0;

    for (size_t i = 0; i < selection_count(job->selection); i++)
        do_all &= selection_item(job->selection, i)->column.name != NULL;
    for (size_t i = 0; i < keyset_count(job->keys); i++)
        do_all &= keyset_key(job->keys, i)->name != NULL;
    return do_all;
}

/* Only JSON has any use for a type. */
static enum status carry(struct keyset *keys, struct key key, const struct row_writer *w, struct error *err)
{
    key.modifiers &= w->format == OUTPUT_JSONL ? MOD_NUMERIC : 0;
    key.notation = settings_notation(&keys->settings, &key);
    TRY(keyset_add_copy(keys, key, err));
    keys->carried++;
    return OK;
}

static enum status add_all(const struct sort_job *job, const struct selection *s, const struct layout *layout,
                           struct row_writer *w, struct error *err)
{
    for (size_t i = 0; i < selection_count(s); i++) {
        const struct item *item = selection_item(s, i);
        TRY(columns_name_to(w, item, layout, err));
        if (layout) {
            TRY(columns_require(s, item, layout, err));
            TRY(carry(job->keys, item->column, w, err));
        }
    }
    return OK;
}

enum status sort_columns_settle(const struct sort_job *job, struct reader *r, struct row_writer *w,
                                struct error *err)
{
    const struct layout *layout = r->layout && r->layout->known ? r->layout : NULL;
    struct selection all = {0};

    row_writer_init(w, job->output_format, layout, job->on_terminal);
    if (!layout && !selection_count(job->selection))
        return OK;
    if (job->count)
        TRY(row_writer_name(w, "count", err));
    if (job->with_names)
        TRY(row_writer_name(w, "file", err));
    if (selection_count(job->selection))
        return add_all(job, job->selection, layout, w, err);

    const enum status status =
        columns_select_all(&all, r, err) == OK ? add_all(job, &all, layout, w, err) : FAILED;
    selection_free(&all);
    return status;
}

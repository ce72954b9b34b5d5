#include "xsort/keys/file_keys.h"

#include <stdlib.h>

#include "format/cutter.h"
#include "key/column.h"
#include "key/value.h"
#include "schema/lint.h"
#include "xsort/keys/look_ahead.h"

static enum status add_copy(struct file_keys *f, struct keyset **copy, struct error *err)
{
    if (!(*copy = buf_add_new(&f->sets, sizeof **copy)))
        return fail_memory(err);
    **copy = *f->common;
    (*copy)->keys = (struct buf){0};
    buf_set(&(*copy)->keys, buf_slice(&f->typed));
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

/* The number of the file whose first text the reader is in; or that of all paths, if it cannot be looked at
 * twice. */
static size_t number_of(struct file_keys *f, const struct reader *r)
{
    for (size_t i = 0; r->files_in_input == 1 && i < f->path_count;
         i++, f->last_found = (f->last_found + 1) % f->path_count)
        if (f->paths[f->last_found] == r->paths[-1])
            return f->last_found;
    return f->path_count;
}

static enum status infer(void *context, struct reader *r, struct error *err)
{
    struct file_keys *f = context;
    struct keyset set = *f->common;
    struct schema own = {0};
    struct buf keys = {0};

    set.keys = f->typed;
    set.layout = r->file_layout;
    keyset_list_for_schema(&set, &keys);

    const struct schema_request request = {BUF_ITEMS(&keys, struct key), keyset_count(&set),
                                           keyset_count(&set) - set.carried, &set.settings};
    const enum status status =
        buf_check(&keys, err) == OK && look_ahead(&own, request, r, f->temp_dir, err) == OK
            ? schemas_add(&f->schemas, number_of(f, r), &own, err)
            : FAILED;
    schema_free(&own);
    buf_free(&keys);
    return status;
}

static enum status complete(struct file_keys *f, struct keyset *set, const struct reader *r,
                            struct error *err)
{
    const struct schema *own = schemas_of_file(&f->schemas, number_of(f, r));

    for (size_t i = 0; i < keyset_count(set); i++) {
        const struct schema_column *all = schema_column(&f->schemas.all, i);
        struct key *key = keyset_key(set, i);
        TRY(schema_complete_key(key, schema_column(own, i), all, r->modified, err));
        if (i < keyset_count(set) - set->carried) {
            TRY(schema_require_order(key, all, err));
            TRY(schema_require_order(keyset_key(f->common, i), all, err));
            TRY(lint_key(key, schema_column(own, i), &set->settings, r->stream->name, err));
        }
    }
    return OK;
}

static bool has_key_on(const struct keyset *set, size_t first, size_t position)
{
    const struct key column = {NULL, position + 1, 1, position + 1, .is_column = true};

    while (first < keyset_count(set) && !keys_share_column(set->layout, keyset_key(set, first), &column))
        first++;
    return first < keyset_count(set);
}

/* A file of one line has no record that would show that this line is no header. */
static enum status require_columns(const struct file_keys *f, const struct keyset *set, struct error *err)
{
    const struct layout *layout = set->layout;
    const bool may_lack = !layout_may_lack_header(layout, f->common->layout);
    size_t position;

    for (size_t i = 0; layout_has_positions(layout) && i < keyset_count(set); i++)
        if (keyset_key(set, i)->name && !(may_lack && key_is_absent(layout, keyset_key(set, i))))
            TRY(layout_find_column(layout, keyset_key(set, i)->name, 0, &position, err));
    for (size_t i = 0;
         f->has_all && layout != f->common->layout && layout_has_positions(layout) && i < layout->name_count;
         i++)
        if (!has_key_on(set, keyset_count(set) - set->carried, i))
            return fail(err, "%s: its column '%s' would be lost; --select names the columns to write",
                        (const char *)layout->first_file.data, layout_column_name(layout, i));
    return OK;
}

/* A pipe or a member of an archive comes too late to have a say in the types. */
static enum status infer_late(struct file_keys *f, struct reader *r, struct error *err)
{
    TRY(infer(f, r, err));
    for (size_t i = 0; i < keyset_count(f->common) - f->common->carried; i++) {
        const struct key *key = keyset_key(f->common, i);
        const struct key written = key_as_written(key);
        if (schema_may_type(f->common->layout, &written) &&
            schema_type(schema_column(&f->schemas.all, i)) != (key->modifiers & ~written.modifiers))
            return fail(err,
                        "%s: it holds another type of value than the inputs before it, where key %zu is %s; "
                        "write a type on the key, such as :n or :text",
                        r->stream->name, i + 1, key_type_name(key));
    }
    return OK;
}

static enum status tag_file(void *context, struct reader *r, const void **tag, struct error *err)
{
    struct file_keys *f = context;
    const bool has_schema = schema_count(&f->schemas.all) > 0;
    struct keyset *own;

    if (!f->common->layout || (!has_schema && r->file_layout == r->layout))
        return OK;
    TRY(add_copy(f, &own, err));
    own->layout = r->file_layout;
    TRY(require_columns(f, own, err));
    if (has_schema && (number_of(f, r) == f->path_count || !schemas_of_file(&f->schemas, number_of(f, r))))
        TRY(infer_late(f, r, err));
    if (has_schema)
        TRY(complete(f, own, r, err));
    *tag = share_last(f);
    return OK;
}

struct file_tagger file_keys_tagger(struct file_keys *f)
{
    return (struct file_tagger){tag_file, f};
}

static void give_types(struct file_keys *f)
{
    const struct keyset *set = f->common;

    for (size_t i = 0; i < keyset_count(set); i++) {
        const struct schema_column *all = schema_column(&f->schemas.all, i);
        struct key *key = BUF_ITEMS(&f->typed, struct key) + i;
        if (!schema_may_type(set->layout, key))
            continue;
        key->modifiers |=
            i < keyset_count(set) - set->carried ? schema_type(all) : schema_output_type(all, &set->settings);
        key->notation = settings_notation(&set->settings, key);
    }
}

enum status file_keys_settle(struct file_keys *f, struct reader *first, struct error *err)
{
    struct keyset *set = f->common;
    bool needs_schema = false;

    if (!f->typed.size)
        buf_set(&f->typed, buf_slice(&set->keys));
    TRY(buf_check(&f->typed, err));
    for (size_t i = 0; i < keyset_count(set); i++) {
        struct key *key = BUF_ITEMS(&f->typed, struct key) + i;
        key->notation = key->modifiers & MOD_INFERRED ? NOTATION_OPEN : key->notation;
        key->modifiers = key_written_modifiers(key);
        needs_schema |= key_needs_schema(set->layout, key);
        f->infers_order |= i < keyset_count(set) - set->carried && schema_may_type(set->layout, key);
    }
    if (!needs_schema || !first->stream)
        return OK;
    schemas_free(&f->schemas);
    TRY(infer(f, first, err));
    TRY(inputs_preview(first, f->paths, f->path_count, infer, f, err));
    give_types(f);
    buf_set(&set->keys, buf_slice(&f->typed));
    first->next.tag = NULL;
    return complete(f, set, first, err);
}

void file_keys_free(struct file_keys *f)
{
    for (size_t i = 0; i < BUF_COUNT(&f->sets, struct keyset *); i++)
        free_set(BUF_ITEMS(&f->sets, struct keyset *)[i]);
    buf_free(&f->sets);
    buf_free(&f->typed);
    schemas_free(&f->schemas);
}

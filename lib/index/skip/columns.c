/* What a skip index is on, since nobody says so. */
#include "key/columns.h"
#include "index/building/inference.h"
#include "index/contents.h"
#include "index/skip/skip.h"

enum status skip_choose_format(struct index *ix, struct table *table, struct error *err)
{
    struct format *format = &ix->recipe.format;
    struct layout plain = {0};
    struct view view;

    if (format->syntax_is_given || (format->syntax != SYNTAX_GUESS && format->syntax != SYNTAX_JSONL))
        return OK;

    const enum status status = view_learn(&view, table, format, &plain, err);
    const bool is_json = status == OK && plain.known && plain.format.syntax == SYNTAX_JSONL;
    layout_free(&plain);
    if (!is_json)
        return status;
    format->syntax = SYNTAX_JSONL;
    format->is_unnamed = false;
    format->wanted = "time\n";
    layout_free(&ix->layout);
    return layout_init(&ix->layout, format, err);
}

/* Searching each record of a log for pairs would take longer than all the rest. */
static enum status list_columns(const struct index *ix, struct reader *reader, struct names *names,
                                struct buf *keys, struct error *err)
{
    const struct layout *layout = &ix->layout;
    const struct key_settings *settings = &ix->keys.settings;
    const bool by_position = layout_has_positions(layout);

    TRY(columns_add_names(names, reader, err));

    const size_t count = by_position                ? MAX(layout->width, layout->name_count)
                         : layout_has_paths(layout) ? names_count(names)
                                                    : layout->name_count;
    for (size_t i = 0; i < MIN(count, MOST_STORED_COLUMNS); i++) {
        struct key key = {NULL, i + 1, 1, i + 1, .is_column = true};
        const char *name =
            by_position ? key_column_name(layout, &key) : (const char *)names_at(names, i).data;
        if (name)
            key = (struct key){name, .first_char = 1, .is_column = true};
        key.modifiers = layout->log ? key_type_in_log(&key) : 0;
        key.time_format = settings->time_format;
        key.calendar = settings->calendar;
        if (!key_has_elements(layout, &key) && (key.modifiers || schema_may_type(layout, &key)))
            buf_add(keys, &key, sizeof key);
    }
    return buf_check(keys, err);
}

/* A column that could be read in two ways is left to the queries, which may say how. */
static bool is_worth_a_key(const struct key *key, const struct schema_column *c,
                           const struct key_settings *settings)
{
    const bool has_doubt =
        (c->dates.has_doubt && !settings->date_order) || (c->numbers.has_doubt && !settings->number_format);

    return !has_doubt &&
           (key->modifiers ? c->values > 0 : schema_type(c) && !schema_has_open_numbers(c, settings));
}

enum status skip_choose_keys(struct index *ix, struct table *table, struct error *err)
{
    const struct view view = index_plain_view(ix, table);
    struct names names = {0};
    struct buf listed = {0};
    struct schema schema = {0};
    struct reader reader;
    enum status status = view_reader(&view, view_top(&view), UINT64_MAX, &reader, err);

    reader.is_quiet = true;
    for (; keyset_count(&ix->keys) > 1; ix->keys.keys.size -= sizeof(struct key))
        key_free(keyset_key(&ix->keys, keyset_count(&ix->keys) - 1));
    if (status == OK)
        status = list_columns(ix, &reader, &names, &listed, err);

    const struct key *keys = BUF_ITEMS(&listed, struct key);
    if (status == OK)
        status = schema_infer(
            &schema, (struct schema_request){keys, BUF_COUNT(&listed, struct key), 0, &ix->keys.settings},
            &reader, err);
    for (size_t i = 0; status == OK && i < schema_count(&schema) && keyset_count(&ix->keys) < MAX_INDEX_KEYS;
         i++)
        if (is_worth_a_key(keys + i, schema_column(&schema, i), &ix->keys.settings))
            status = keyset_add_copy(&ix->keys, keys[i], err);
    reader_close(&reader);
    schema_free(&schema);
    buf_free(&listed);
    names_free(&names);
    return status;
}

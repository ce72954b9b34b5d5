#include "key/columns.h"

#include "format/log/pairs.h"
#include "key/column.h"
#include "key/encoder.h"

#define MEMBER_SAMPLE MIB

struct member_search {
    struct selection *selection;
    size_t first; /* of its items that are members */
    const struct layout *layout;
    struct names listed;
    struct buf members;
    struct buf scratch;
};

/* What is wrong with a record, or a name that no path can spell, gets its error when that record is written.
 */
static enum status add_members(void *context, const struct piece *record, uint64_t lines, struct error *err)
{
    struct member_search *m = context;
    const struct slice body = layout_body(m->layout, record->text);
    struct slice nothing;

    (void)lines;
    m->members.size = 0;
    if (!skip_of(m->layout, record->text) &&
        json_find(body, (struct slice){0}, &nothing, &m->scratch, err) == OK)
        json_list_members(body, &m->members);
    for (size_t i = 0; i < BUF_COUNT(&m->members, struct slice); i++) {
        const struct slice name = json_value(BUF_ITEMS(&m->members, struct slice)[i], &m->scratch);
        if (memchr(name.data, 0, name.size) || names_find(&m->listed, name) != NO_NAME)
            continue;
        names_add(&m->listed, name);
        TRY(buf_check(&m->listed.text, err));
        const char *kept = (const char *)names_at(&m->listed, names_count(&m->listed) - 1).data;
        TRY(selection_add(m->selection, (struct selected){{kept, .first_char = 1, .is_column = true}}, err));
    }
    return m->scratch.failed ? fail_memory(err) : buf_check(&m->members, err);
}

static enum status add_position(struct selection *s, const struct layout *layout, size_t number,
                                struct error *err)
{
    const struct key by_position = {NULL, number, 1, number, .is_column = true};
    const struct key by_name = {key_column_name(layout, &by_position), .first_char = 1, .is_column = true};

    return selection_add(s, (struct selected){by_name.name ? by_name : by_position}, err);
}

static enum status add_fields(void *context, const struct piece *record, uint64_t lines, struct error *err)
{
    struct member_search *m = context;
    struct slice row = layout_body(m->layout, record->text);

    (void)lines;
    if (skip_of(m->layout, record->text))
        return OK;
    for (size_t number = 1; row.data; number++) {
        next_field(&row, m->layout->delimiters);
        if (number > selection_count(m->selection) - m->first)
            TRY(add_position(m->selection, m->layout, number, err));
    }
    return OK;
}

static enum status visit_sample(struct reader *r, record_visitor *visit, struct member_search *m,
                                struct error *err)
{
    struct splitter splitter = {0};
    struct buf sample = {0};
    struct piece piece = {0};
    enum status status = OK;

    splitter_open(&splitter, r->layout);
    for (size_t size = MEMBER_SAMPLE;
         status == OK && r->stream && !piece.text.size && size <= DEFAULT_MAX_RECORD; size *= 4)
        status = reader_sample(r, &sample, size, &piece, err);
    if (status == OK)
        status = splitter_visit(&splitter, piece, visit, m, err);
    splitter_close(&splitter);
    buf_free(&sample);
    buf_free(&m->members);
    buf_free(&m->scratch);
    return status == FAILED ? FAILED : OK;
}

enum status columns_select_sampled(struct selection *s, struct reader *r, struct error *err)
{
    struct member_search m = {s, selection_count(s), r->layout};
    const enum status status =
        visit_sample(r, layout_has_paths(r->layout) ? add_members : add_fields, &m, err);

    names_free(&m.listed);
    TRY(status);
    return selection_count(s) > m.first ? OK
                                        : fail(err,
                                               "%s: its first lines show no columns; "
                                               "--select names the columns to write",
                                               (const char *)r->layout->first_file.data);
}

enum status columns_select_members(struct selection *s, struct reader *r, struct error *err)
{
    struct member_search m = {s, selection_count(s), r->layout};
    const enum status status = reader_visit(r, SIZE_MAX, add_members, &m, err);

    names_free(&m.listed);
    buf_free(&m.members);
    buf_free(&m.scratch);
    return status;
}

/* By name where that leads back to the column, so that other files may have them in another order. */
enum status columns_select_all(struct selection *s, struct reader *r, struct error *err)
{
    const struct layout *layout = r->layout;

    if (layout->log && !layout_has_paths(layout))
        return fail(err, "%s: a log has no fixed columns; --select names those to write",
                    (const char *)layout->first_file.data);
    if (!columns_are_known(layout))
        return fail(err,
                    "%s: it is read as lines without a header; give its format, such as --csv or --log, or "
                    "name the columns with --select",
                    (const char *)layout->first_file.data);
    if (layout_has_paths(layout) || !layout->name_count)
        return columns_select_sampled(s, r, err);
    for (size_t i = 0; i < layout->name_count; i++)
        TRY(add_position(s, layout, i + 1, err));
    return OK;
}

static enum status add_names(void *context, const struct piece *record, uint64_t lines, struct error *err)
{
    struct member_search *m = context;
    struct slice body = layout_body(m->layout, record->text);
    const struct slice line = m->layout->log ? log_take_line(&body, m->layout->delimiters.terminator) : body;

    (void)lines;
    if (skip_of(m->layout, record->text))
        return OK;
    if (!layout_has_paths(m->layout) && names_count(&m->listed) < JSON_MOST_PATHS)
        pairs_add_names(line, &m->listed);
    else if (json_find(line, (struct slice){0}, &(struct slice){0}, &m->scratch, &(struct error){0}) == OK)
        json_add_paths(line, &m->listed);
    return buf_check(&m->listed.text, err);
}

enum status columns_add_names(struct names *names, struct reader *r, struct error *err)
{
    const struct layout *layout = r->layout;
    struct member_search m = {.layout = layout, .listed = *names};

    for (size_t i = 0; i < layout->name_count; i++)
        if (layout_has_positions(layout) ||
            names_find(&m.listed, slice_of(layout_column_name(layout, i))) == NO_NAME)
            names_add(&m.listed, slice_of(layout_column_name(layout, i)));

    const enum status status =
        layout->known && !layout_has_positions(layout) ? visit_sample(r, add_names, &m, err) : OK;
    *names = m.listed;
    return status == OK ? buf_check(&names->text, err) : FAILED;
}

bool columns_go_by_name(const struct selection *s, size_t first)
{
    while (first < selection_count(s) && selection_item(s, first)->column.name)
        first++;
    return first == selection_count(s);
}

/* Most files have a column where the first has it, so the search starts there. */
static bool has_item(const struct selection *s, size_t first, const struct layout *layout,
                     const struct key *key, size_t place)
{
    const size_t count = selection_count(s) - first;

    for (size_t i = 0; i < count; i++) {
        const struct slice name = key_name(&selection_item(s, first + (place + i) % count)->column);
        if (layout_has_paths(layout) ? slice_equal(name, key_name(key))
                                     : name_matches(key_name(key), place, name))
            return true;
    }
    return false;
}

enum status columns_select_others(struct selection *s, size_t first, struct reader *r, struct error *err)
{
    struct selection own = {0};
    enum status status =
        columns_go_by_name(s, first) && columns_are_known(r->layout) ? columns_select_all(&own, r, err) : END;

    if (status == FAILED ? !err->code : !columns_go_by_name(&own, 0))
        status = END;
    for (size_t i = 0; status == OK && i < selection_count(&own); i++) {
        const struct selected *item = selection_item(&own, i);
        if (!has_item(s, first, r->layout, &item->column, i))
            status = selection_add(s, *item, err);
    }
    selection_free(&own);
    return status;
}

enum status column_require(const struct key *key, const struct layout *layout, struct error *err)
{
    size_t position;

    if (key_has_elements(layout, key))
        return fail(err, "a path with * has several values in a record; invidx --values counts them");
    return layout_has_positions(layout) && !key_is_absent(layout, key)
               ? layout_find_column(layout, key->name, key->first_field, &position, err)
               : OK;
}

void column_name(const struct key *key, const struct layout *layout, struct buf *name)
{
    const bool has_header =
        layout && layout_has_positions(layout) && key->first_field - 1 < layout->name_count;

    if (key->name || has_header)
        buf_printf(name, "%s", key->name ? key->name : layout_column_name(layout, key->first_field - 1));
    else
        buf_printf(name, "%zu", key->first_field);
}

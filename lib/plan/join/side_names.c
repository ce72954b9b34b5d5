/* The part of sides.h that says which side each column is on, and what the output calls it. */
#include "key/column.h"
#include "key/columns.h"
#include "plan/bind/probe.h"
#include "plan/join/sides.h"
#include "schema/guess.h"

/* The first file's name, without its directory and its suffix. */
static struct slice side_prefix(const struct side *side)
{
    const char *path = side->query.paths[0];
    const char *slash = strrchr(path, '/');
    struct slice name = path_without_compression(!strcmp(path, "-") ? "stdin" : slash ? slash + 1 : path);
    const uint8_t *dot = platform_memrchr(name.data, '.', name.size);

    return dot && dot > name.data ? slice_between(name.data, dot) : name;
}

static bool has_positions(const struct side *side)
{
    return side->first && layout_has_positions(side->first->view.layout);
}

/* A name that a header has twice counts, so that it gets its error. */
enum status side_has_column(const struct side *side, const struct key *key, bool is_exact, struct error *err)
{
    const struct layout *layout = side_layout(side);
    struct probe probe = {0};

    if (!has_positions(side)) {
        for (size_t i = 0; is_exact && i < selection_count(&side->all); i++)
            if (same_text(selection_item(&side->all, i)->column.name, key->name))
                return OK;
        if (side->first && is_exact && key->name)
            TRY(probe_column(&probe, side->first, key, SCHEMA_SAMPLE, err));
        return probe.is_seen ? OK : END;
    }
    if (!key->name)
        return !layout->name_count || key->first_field <= layout->name_count ? OK : END;
    if (is_exact)
        return names_find(&layout->names, key_name(key)) != NO_NAME ? OK : END;
    return layout_has_column(layout, key->name) ? OK : END;
}

static enum status fail_on_neither(const struct sides *s, const char *name, struct error *err)
{
    struct error other = {0};
    size_t position;

    if (!has_positions(s->side + LEFT))
        return fail(err, "the first records of neither side have a column '%s'; write %.*s.%s or %.*s.%s",
                    name, SLICE_SHOWN(side_prefix(s->side + LEFT)), name,
                    SLICE_SHOWN(side_prefix(s->side + RIGHT)), name);
    (void)layout_find_column(side_layout(s->side + LEFT), name, 0, &position, err);
    (void)layout_find_column(side_layout(s->side + RIGHT), name, 0, &position, &other);
    error_add_line(err, "%s", other.text);
    return FAILED;
}

/* A number may follow it. Without a header that needs no $, as the output's names have none. */
static void take_prefix_off(const struct side *side, size_t size, struct key *key)
{
    const char *number = key->name + size + (key->name[size] == '$');

    key->name += size;
    if (has_positions(side) && (number > key->name || !side->first->view.layout->name_count) &&
        is_plain_integer(slice_of(number))) {
        key->first_field = key->last_field = (size_t)MIN(strtoull(number, NULL, 10), INT32_MAX);
        key->name = NULL;
    }
}

/* The name of a column of the joined rows becomes that of its side's. */
static enum status place_name(struct sides *s, struct key *key, size_t *side, struct error *err)
{
    const size_t count = sides_are_paired(s) ? SIDES : 1;

    for (size_t turn = 0; turn < 2 * count; turn++) {
        const enum status status = side_has_column(s->side + (*side = turn % count), key, turn < count, err);
        if (status == OK && *side == RIGHT && !has_positions(s->side + LEFT))
            wire_add_string(&s->unseen, slice_of(key->name));
        if (status != END)
            return status == OK ? buf_check(&s->unseen, err) : FAILED;
    }
    for (*side = count; (*side)--;) {
        const struct slice prefix = side_prefix(s->side + *side);
        if (slice_starts_with(slice_of(key->name), prefix) && key->name[prefix.size] == '.') {
            take_prefix_off(s->side + *side, prefix.size + 1, key);
            return OK;
        }
    }
    *side = count == SIDES && s->side[LEFT].first && (has_positions(s->side + LEFT) || !s->side[RIGHT].first)
                ? RIGHT
                : LEFT;
    return count == 1 || !s->side[*side].first ||
                   has_positions(s->side + LEFT) != has_positions(s->side + RIGHT)
               ? OK
               : fail_on_neither(s, key->name, err);
}

static bool is_right_key(const struct sides *s, size_t number)
{
    const struct key column = {NULL, number, 1, number, .is_column = true};

    return keyset_has_key_on(s->query->join->keys[RIGHT], side_layout(s->side + RIGHT), &column);
}

/* Numbers go on from the left side's last column. */
static enum status place_column(struct sides *s, struct key *key, size_t *side, struct error *err)
{
    struct selection all = {0};

    if (key->name)
        return place_name(s, key, side, err);

    const bool is_counted = has_positions(s->side + LEFT) && columns_are_known(side_layout(s->side + LEFT));
    const enum status status = is_counted ? output_list_columns(&all, s->side[LEFT].first, err) : OK;
    const size_t left = selection_count(&all);
    selection_free(&all);
    if (status == FAILED && err->code)
        return FAILED;
    *side = sides_are_paired(s) && left && key->first_field > left && has_positions(s->side + RIGHT) ? RIGHT
                                                                                                     : LEFT;
    if (*side == LEFT)
        return OK;
    key->first_field -= left;
    for (size_t n = 1; n <= MIN(key->first_field, MAX_ITEMS); n++)
        key->first_field += is_right_key(s, n);
    key->last_field = key->first_field;
    return OK;
}

static enum status find_name(void *sides, const char *name, enum name_question question, bool *is_qualified,
                             struct error *err)
{
    const struct sides *s = sides;
    const size_t count = sides_are_paired(s) ? SIDES : 1;
    enum status status =
        question == ASK_NAME && s->query->join->is_diff && !strcmp(name, CHANGE_COLUMN) ? OK : END;

    for (size_t turn = 0; status == END && turn < 2 * count; turn++) {
        const struct side *side = s->side + turn % count;
        const struct slice prefix = side_prefix(side);
        *is_qualified = turn >= count;
        if (!*is_qualified || (slice_starts_with(slice_of(name), prefix) && name[prefix.size] == '.'))
            status = side_has_column(
                side, &(struct key){name + (*is_qualified ? prefix.size + 1 : 0), .is_column = true},
                !has_positions(side), err);
    }
    return status;
}

/* ---- What * stands for */

static bool is_among(const struct names *names, size_t count, struct slice name)
{
    for (size_t i = names_last_like(names, name); i != NO_NAME; i = names_next_like(names, i))
        if (i < count && name_matches(names_at(names, i), i, name))
            return true;
    return false;
}

/* A name that the other side has too gets its file's name before it. */
static enum status add_named(const struct side *side, struct selected one, size_t before, struct names *names,
                             struct selection *all, struct error *err)
{
    struct buf name = {0};

    buf_printf(&name, "%.*s.", (int)side_prefix(side).size, (const char *)side_prefix(side).data);

    const size_t bare = name.size;
    if (key_is_whole_record(&one.column))
        buf_printf(&name, "record");
    else
        column_name(&one.column, side_layout(side), &name);

    const bool clashes = !name.failed && is_among(names, before, slice_from(buf_slice(&name), bare));
    while (clashes && !name.failed && is_among(names, before, buf_slice(&name)))
        buf_printf(&name, "_2");
    buf_string(&name);
    if (!name.failed)
        names_add(names, slice_of(one.alias = (char *)name.data + (clashes ? 0 : bare)));

    const enum status status =
        name.failed || names->text.failed ? fail_memory(err) : selection_add(all, one, err);
    buf_free(&name);
    return status;
}

const struct key *sides_twin_key(const struct sides *s, const struct key *column)
{
    const struct join_request *join = s->query->join;

    for (size_t k = 0; join->type == JOIN_FULL && s->side[LEFT].first && k < s->key_count; k++)
        if (keys_share_column(side_layout(s->side + LEFT), keyset_key(join->keys[LEFT], k), column))
            return keyset_key(join->keys[RIGHT], k);
    return NULL;
}

static enum status sides_of_left(const struct sides *s, const struct key *column, uint8_t *sides,
                                 struct error *err)
{
    const enum status status =
        sides_twin_key(s, column) ? OK
        : s->query->join->is_diff
            ? side_has_column(s->side + RIGHT, column, !has_positions(s->side + RIGHT), err)
            : END;

    *sides = status == OK ? BOTH_SIDES : 1 << LEFT;
    return status == FAILED ? FAILED : OK;
}

/* A file without columns gives its records. */
static enum status add_side(struct sides *s, struct side *side, struct names *names, struct selection *all,
                            struct error *err)
{
    const struct selected record = {column_called(NULL), .sides = (uint8_t)(1 << side->number)};
    const size_t before = names_count(names);

    if (!side->first)
        return OK;
    if (!columns_are_known(side_layout(side)))
        return add_named(side, record, before, names, all, err);
    TRY(output_list_columns(&side->all, side->first, err));
    for (size_t i = 0; i < selection_count(&side->all); i++) {
        struct selected one = {selection_item(&side->all, i)->column, .sides = record.sides};
        if (side->number == LEFT)
            TRY(sides_of_left(s, &one.column, &one.sides, err));
        if (side->number == LEFT || !s->side[LEFT].first ||
            !keyset_has_key_on(s->query->join->keys[RIGHT], side_layout(side), &one.column))
            TRY(add_named(side, one, before, names, all, err));
    }
    return OK;
}

static enum status list_all(void *sides, struct selection *all, struct error *err)
{
    struct sides *s = sides;
    const struct join_request *join = s->query->join;
    struct names names = {0};
    enum status status = OK;

    if (join->is_diff) {
        names_add(&names, slice_of(CHANGE_COLUMN));
        status = selection_add(all, (struct selected){column_called(CHANGE_COLUMN)}, err);
    }
    if (status == OK)
        status = add_side(s, s->side + LEFT, &names, all, err);
    if (status == OK && sides_are_paired(s) && !join->is_diff &&
        (s->side[LEFT].first || join->type == JOIN_FULL))
        status = add_side(s, s->side + RIGHT, &names, all, err);
    names_free(&names);
    return status;
}

struct name_oracle sides_oracle(struct sides *s)
{
    return (struct name_oracle){find_name, list_all, s};
}

/* ---- Placing */

struct placing {
    struct sides *sides;
    struct expression *tree;
};

static enum status place_leaf(struct sides *s, struct expr *e, struct error *err)
{
    struct key placed = e->column;
    size_t side;

    if (place_column(s, &placed, &side, err) == FAILED)
        return e->clause == CLAUSE_WHERE ? FAILED : expr_point(e, err);

    const bool is_qualified = placed.name != e->column.name;
    e->list_size -= e->list_size && placed.name ? (size_t)(placed.name - e->column.name) : 0;
    if (placed.name && !(placed.name = strdup(placed.name)))
        return fail_memory(err);
    key_free(&e->column);
    e->column = placed;
    e->sides = (uint8_t)(1 << side);
    return side == LEFT && !is_qualified && !e->list_size ? sides_of_left(s, &e->column, &e->sides, err) : OK;
}

/* The files that a path is of are the query's own. What an aggregate or a row's place is made of belongs to
 * no side. */
static enum status place_node(void *context, struct expr *e, struct error *err)
{
    const struct placing *p = context;
    const struct join_request *join = p->sides->query->join;
    struct expr *change;

    if (e->kind == EXPR_COLUMN && !e->sides && join->is_diff && same_text(e->column.name, CHANGE_COLUMN)) {
        TRY(diff_make_change(p->sides, p->tree, &change, err));

        const struct expr name = *e;
        *e = *change;
        *change = name;
    }
    if (e->kind == EXPR_COLUMN && !e->sides)
        TRY(place_leaf(p->sides, e, err));
    if (e->kind == EXPR_PATH && !e->sides)
        e->sides = sides_are_paired(p->sides) && !join->is_diff ? 1 << RIGHT : 1 << LEFT;
    if (e->kind == EXPR_PLACE || expr_is_aggregate(e))
        e->sides = BOTH_SIDES;
    for (size_t i = 0; i < expr_child_count(e); i++) {
        TRY(place_node(context, expr_child(e, i), err));
        e->sides |= expr_child(e, i)->sides;
    }
    if (e->kind == EXPR_ANY && e->sides == BOTH_SIDES)
        return expr_refuse(e, err, "both sides have this list; write a file's name and a dot before it");
    return OK;
}

static enum status name_item(struct item *item, const struct layout *layout, struct error *err)
{
    struct buf name = {0};

    item_name(item, layout, &name);
    item->alias = strdup(buf_string(&name));

    const bool has_failed = name.failed || !item->alias;
    buf_free(&name);
    return has_failed ? fail_memory(err) : OK;
}

/* A column that goes by its number has the name that its side gives it. */
enum status sides_place(struct sides *s, struct request *r, struct error *err)
{
    struct placing p = {s, &r->asked.tree};

    for (size_t i = 0; i < items_count(&r->asked.items); i++) {
        struct item *item = items_at(&r->asked.items, i);
        const struct expr *column = item_named_column(item);
        const bool is_by_number = column && column->kind == EXPR_COLUMN && !column->column.name;
        if (is_by_number)
            TRY(place_node(&p, item->value, err));
        if (!item->alias)
            TRY(name_item(item, is_by_number ? side_layout(s->side + (column->sides == 1 << RIGHT)) : NULL,
                          err));
    }
    if (s->query->join->is_diff)
        TRY(diff_add_test(s, &r->asked, err));
    TRY(stage_visit(&r->asked, place_node, &p, err));
    return r->having ? place_node(&p, r->having, err) : OK;
}

/* The part of request.h that works out what becomes of each value, and divides a summary into its two stages.
 */
#include "plan/syntax/request.h"

/* ---- Uses */

static enum use use_of_letter(char letter)
{
    static const char letters[] = {[USE_TEXT] = 't',   [USE_COUNTED] = 'e',    [USE_EXTREME] = 'o',
                                   [USE_NUMBER] = 'n', [USE_DIFFERENCE] = 'd', [USE_TIME] = 'T'};
    const char *found = memchr(letters, letter, sizeof letters);

    return found ? (enum use)(found - letters) : USE_GROUP;
}

static void note_use(struct expr *e, enum use use, enum reliance reliance);

/* What may become the result is used as that is. An aggregate reads its column by itself, whatever is made of
 * it. */
static void note_arguments(const struct expr *call)
{
    for (size_t i = 0; i < expr_child_count(call); i++) {
        const char letter = function_takes(call->function, i);
        const bool inherits = letter == 'v' && !call->function->aggregate && call->use > USE_GROUP;
        note_use(expr_child(call, i), inherits ? call->use : use_of_letter(letter),
                 strchr("vo", letter)    ? call->reliance
                 : strchr("ndT", letter) ? RELIES_ON_MEANING
                                         : RELIES_ON_EQUALITY);
    }
}

static void note_use(struct expr *e, enum use use, enum reliance reliance)
{
    const bool is_on_text =
        e->kind == EXPR_CAST || e->kind == EXPR_ANY || (e->kind == EXPR_TEST && e->test >= TEST_PREFIX);

    e->use = use;
    e->reliance = reliance;
    if (e->kind == EXPR_CALL)
        note_arguments(e);
    for (size_t i = 0; e->kind != EXPR_CALL && i < expr_child_count(e); i++)
        note_use(expr_child(e, i), is_on_text ? USE_TEXT : USE_GROUP,
                 is_on_text ? RELIES_ON_EQUALITY : RELIES_ON_MEANING);
}

/* Notes in each node what becomes of its values. */
static void note_uses(const struct stage *s, struct expr *having)
{
    if (s->where)
        note_use(s->where, USE_GROUP, RELIES_ON_EQUALITY);
    if (having)
        note_use(having, USE_GROUP, RELIES_ON_EQUALITY);
    for (size_t i = 0; i < items_count(&s->items); i++)
        note_use(items_at(&s->items, i)->value, s->is_summary ? USE_GROUP : USE_COPIED, RELIES_ON_EQUALITY);
    for (size_t i = 0; i < items_count(&s->order); i++)
        note_use(items_at(&s->order, i)->value, USE_GROUP,
                 i < s->per_count ? RELIES_ON_EQUALITY : RELIES_ON_ORDER);
}

/* Adds what a twin needs to those of a node. */
static void add_reliance(struct expr *e, const struct expr *twin)
{
    e->reliance = MAX(e->reliance, twin->reliance);
    for (size_t i = 0; i < expr_child_count(e); i++)
        add_reliance(expr_child(e, i), expr_child(twin, i));
}

/* ---- Summaries */

static enum status add_lower(struct request *r, const struct expr *e, struct error *err)
{
    struct item item = {0};
    struct expr *input;

    TRY(expr_copy(&r->lower.tree, e, NULL, NULL, &item.value, err));
    TRY(items_add(&r->lower.items, item, err));
    return stage_add_input(&r->upper, e, item.value, stage_input_count(&r->upper), &input, err);
}

/* Aggregates, and what divides the groups, become inputs. No column may be left. */
static enum status lift(void *request, const struct expr *e, struct expr **copy, struct error *err)
{
    struct request *r = request;
    const struct buf *items = &r->lower.items;
    size_t i = 0;

    while (i < items_count(items) && !expr_equal(items_at(items, i)->value, e))
        i++;
    if (i == items_count(items) && expr_is_aggregate(e))
        TRY(add_lower(r, e, err));
    if (i < items_count(items)) {
        add_reliance(items_at(items, i)->value, e);
        return stage_add_input(&r->upper, e, items_at(items, i)->value, i, copy, err);
    }
    if (e->kind != EXPR_COLUMN && e->kind != EXPR_PATH && e->kind != EXPR_ANY)
        return END;
    return expr_refuse(e, err,
                       "a group has many values of %.*s; put it in an aggregate such as max or first, or "
                       "select it by itself",
                       SLICE_SHOWN(e->text));
}

static enum status lift_items(struct request *r, const struct buf *items, struct buf *lifted,
                              struct error *err)
{
    for (size_t i = 0; i < items_count(items); i++) {
        struct item item = {.descends = items_at(items, i)->descends};
        TRY(expr_copy(&r->upper.tree, items_at(items, i)->value, lift, r, &item.value, err));
        TRY(items_add(lifted, item, err));
    }
    return OK;
}

static enum status split_summary(struct request *r, struct error *err)
{
    const struct stage *asked = &r->asked;

    r->lower.is_summary = true;
    r->upper.per_count = asked->per_count;
    if (asked->where)
        TRY(expr_copy(&r->lower.tree, asked->where, NULL, NULL, &r->lower.where, err));
    for (size_t i = 0; i < items_count(&asked->items); i++) {
        const struct expr *e = items_at(&asked->items, i)->value;
        if (!expr_find_aggregate(e) && e->kind != EXPR_CONSTANT)
            TRY(add_lower(r, e, err));
    }
    TRY(lift_items(r, &asked->items, &r->upper.items, err));
    TRY(lift_items(r, &asked->order, &r->upper.order, err));
    return r->having ? expr_copy(&r->upper.tree, r->having, lift, r, &r->upper.where, err) : OK;
}

enum status request_split(struct request *r, struct error *err)
{
    struct stage *asked = &r->asked;
    bool is_plain = !r->having && !asked->order.size;

    if (r->having && !asked->is_summary)
        return expr_refuse(r->having, err, "this is no summary, since it has no aggregate; -w tests records");
    if (asked->is_summary && !asked->items.size && !r->lists_all)
        return fail(err, "an aggregate needs --select, to say what the groups are");
    note_uses(asked, r->having);
    for (size_t i = 0; i < items_count(&asked->items); i++) {
        const struct expr *e = items_at(&asked->items, i)->value;
        is_plain &= expr_is_aggregate(e) || (!expr_find_aggregate(e) && e->kind != EXPR_CONSTANT);
    }
    return asked->is_summary && asked->items.size && !is_plain ? split_summary(r, err) : OK;
}

#include "schema/schema.h"

#include <errno.h>

#include "schema/calendar.h"
#include "schema/days.h"

void schema_column_free(struct schema_column *c)
{
    buf_free(&c->doubt);
    buf_free(&c->days);
    *c = (struct schema_column){0};
}

void schema_free(struct schema *s)
{
    for (size_t i = 0; i < schema_count(s); i++)
        schema_column_free(schema_column(s, i));
    buf_free(&s->columns);
}

enum status schema_column_copy(struct schema_column *to, const struct schema_column *from, struct error *err)
{
    *to = *from;
    to->doubt = to->days = (struct buf){0};
    buf_add_slice(&to->doubt, buf_slice(&from->doubt));
    buf_add_slice(&to->days, buf_slice(&from->days));
    TRY(buf_check(&to->days, err));
    return buf_check(&to->doubt, err);
}

static void unify_evidence(struct evidence *all, struct evidence one)
{
    all->shown |= one.shown;
    all->leans |= one.leans;
    all->has_doubt |= one.has_doubt;
}

/* A file whose dates have no doubt has kept no days, so beside it those of the others show nothing. */
enum status schema_column_unify(struct schema_column *all, const struct schema_column *one, struct error *err)
{
    if (one->first_traits && one->days.size && (!all->first_traits || all->days.size))
        days_unite(&all->days, &one->days);
    else if (one->first_traits)
        all->days.size = 0;
    all->written_type |= one->written_type;
    all->values += one->values;
    for (size_t i = 0; i < VOTE_COUNT; i++)
        all->votes[i] += one->votes[i];
    all->code_width = MAX(all->code_width, one->code_width);
    if (!*all->unit)
        memcpy(all->unit, one->unit, sizeof all->unit);
    unify_evidence(&all->numbers, one->numbers);
    unify_evidence(&all->dates, one->dates);
    all->first_traits = all->first_traits ? all->first_traits : one->first_traits;
    all->traits |= one->traits;
    all->is_final |= one->is_final;
    all->has_zoned_log |= one->has_zoned_log;
    all->has_zoneless_log |= one->has_zoneless_log;
    if (!all->doubt.size && one->doubt.size && (one->numbers.has_doubt || one->dates.has_doubt))
        buf_set(&all->doubt, buf_slice(&one->doubt));
    TRY(buf_check(&all->days, err));
    return buf_check(&all->doubt, err);
}

static enum status add_to_all(struct schemas *s, struct schema *own, struct error *err)
{
    for (size_t i = 0; i < schema_count(own); i++) {
        struct schema_column *c = schema_column(own, i);
        if (i == schema_count(&s->all))
            buf_add(&s->all.columns, &(struct schema_column){0}, sizeof *c);
        TRY(buf_check(&s->all.columns, err));
        TRY(schema_column_unify(schema_column(&s->all, i), c, err));
        buf_free(&c->doubt);
        buf_free(&c->days);
        memset(c->votes, 0, sizeof c->votes);
        c->values = 0;
    }
    return OK;
}

enum status schemas_add(struct schemas *s, size_t file, struct schema *own, struct error *err)
{
    const size_t count = BUF_COUNT(&s->distinct, struct schema);
    const enum status status = add_to_all(s, own, err);

    if (status == OK &&
        (!count || !slice_equal(buf_slice(&BUF_ITEMS(&s->distinct, struct schema)[count - 1].columns),
                                buf_slice(&own->columns))))
        buf_add(&s->distinct, own, sizeof *own);
    if (count == BUF_COUNT(&s->distinct, struct schema))
        schema_free(own);
    *own = (struct schema){0};
    TRY(status);
    TRY(buf_check(&s->distinct, err));
    while (BUF_COUNT(&s->by_file, size_t) <= file && !s->by_file.failed)
        buf_add(&s->by_file, &(size_t){0}, sizeof(size_t));
    TRY(buf_check(&s->by_file, err));
    BUF_ITEMS(&s->by_file, size_t)[file] = BUF_COUNT(&s->distinct, struct schema);
    return OK;
}

const struct schema *schemas_of_file(const struct schemas *s, size_t file)
{
    const size_t place = file < BUF_COUNT(&s->by_file, size_t) ? BUF_ITEMS(&s->by_file, size_t)[file] : 0;

    return place ? BUF_ITEMS(&s->distinct, struct schema) + place - 1 : NULL;
}

void schemas_free(struct schemas *s)
{
    for (size_t i = 0; i < BUF_COUNT(&s->distinct, struct schema); i++)
        schema_free(BUF_ITEMS(&s->distinct, struct schema) + i);
    schema_free(&s->all);
    buf_free(&s->distinct);
    buf_free(&s->by_file);
}

uint32_t schema_type(const struct schema_column *c)
{
    static const uint32_t types[] = {MOD_NUMERIC, MOD_TIME, MOD_DURATION, MOD_IP};

    for (size_t i = c->code_width ? VOTE_NUMBER + 1 : 0; i < COUNT_OF(types); i++)
        if (2 * c->votes[i] > c->values - c->votes[VOTE_NONE])
            return types[i] | MOD_INFERRED;
    return 0;
}

enum status schema_fail_doubt(const struct key *key, const struct schema_column *all, struct error *err)
{
    error_set(err, 0, "%.*s can be read in two ways and the file does not say which; give %s or %s",
              (int)all->doubt.size, (const char *)all->doubt.data, notation_option(key, NOTATION_FIRST),
              notation_option(key, NOTATION_SECOND));
    err->code = all->is_final ? EAGAIN : 0;
    return FAILED;
}

/* A file that does not tell goes with the others, if they agree. */
static enum status settle_notation(struct key *key, struct evidence own, struct evidence others,
                                   const struct schema_column *all, struct error *err)
{
    if (own.shown || (own.leans && others.shown != (NOTATION_FIRST | NOTATION_SECOND)))
        key->notation = (enum notation)(own.shown ? own.shown : others.shown);
    if (key->notation || !own.has_doubt)
        return OK;
    key->notation = NOTATION_FIRST;
    key->is_undecided = true;
    return key->modifiers & MOD_INFERRED ? OK : schema_fail_doubt(key, all, err);
}

enum status schema_complete_key(struct key *key, const struct schema_column *own,
                                const struct schema_column *all, int64_t modified, struct error *err)
{
    const uint64_t *clocks = all->votes + VOTE_CLOCK;
    struct calendar *calendar = &key->calendar;

    if (key->modifiers & MOD_NUMERIC) {
        memcpy(key->unit, all->unit, sizeof key->unit);
        return key->notation ? OK : settle_notation(key, own->numbers, all->numbers, all, err);
    }
    if (key->modifiers & MOD_DURATION)
        key->notation = clocks[CLOCK_SHORT] && clocks[CLOCK_STOPWATCH] > clocks[CLOCK_PADDED]
                            ? NOTATION_SECOND
                            : NOTATION_FIRST;
    if (!(key->modifiers & MOD_TIME))
        return OK;
    key->first_traits = own->first_traits;
    calendar->year_first |= own->calendar.year_first;
    calendar->first_date = calendar->first_date ? calendar->first_date : own->calendar.first_date;
    calendar_complete(calendar, modified);
    if (!calendar->zone && ((all->has_zoned_log && all->has_zoneless_log) || all->traits & TIME_UNKNOWN_ZONE))
        TRY(zone_of_machine(&calendar->zone, err));
    return key->notation || calendar->year_first ? OK
                                                 : settle_notation(key, own->dates, all->dates, all, err);
}

enum status schema_require_order(const struct key *key, const struct schema_column *all, struct error *err)
{
    return !key->is_undecided || (key->modifiers & MOD_TIME && days_agree(&all->days, true))
               ? OK
               : schema_fail_doubt(key, all, err);
}

/* The part of binding.h that settles how values are written: notations, time formats and calendars. */
#include "plan/bind/binding.h"
#include "schema/calendar.h"
#include "schema/days.h"

static enum status take_calendar(const struct source *s, const struct calendar *own,
                                 struct calendar *calendar, struct error *err)
{
    const struct key_settings *options = &s->query->settings;

    if (!options->calendar.zone && calendar->zone && own->zone && calendar->zone != own->zone)
        return fail(err, "%s: its indexes read a column in two zones; give --zone, or build one again",
                    s->path);
    calendar->zone = calendar->zone ? calendar->zone : own->zone;
    calendar->year = calendar->year ? calendar->year : own->year;
    calendar->year_first |= own->year_first && !options->date_order;
    if (calendar->year == own->year && !calendar->first_date)
        calendar->first_date = own->first_date;
    return OK;
}

/* Sets what the options, or else the file's own indexes, say of a key. Returns END if no index has it. */
static enum status read_as_indexed(const struct source *s, struct key *key, bool *is_given, struct error *err)
{
    const struct key_settings *options = &s->query->settings;
    enum status status = END;

    key->notation = key_has_notation(key) ? settings_notation(options, key) : NOTATION_OPEN;
    key->time_format = options->time_format;
    key->calendar = options->calendar;
    for (size_t k = 0; key_has_notation(key) && k < source_key_count(s); k++) {
        const struct indexed_key own = source_key(s, k);
        const struct key declared = indexed_key_declared(own);
        if ((key_type(own.key) ^ key_type(key)) & ~(uint32_t)MOD_INFERRED ||
            !keys_share_column(index_layout(own.index), key, own.key))
            continue;
        if (!settings_notation(options, key) && declared.notation) {
            if (key->notation && key->notation != declared.notation)
                return fail(
                    err, "%s: its indexes read a column in two ways; give %s or %s, or build one again",
                    s->path, notation_option(key, NOTATION_FIRST), notation_option(key, NOTATION_SECOND));
            key->notation = declared.notation;
            *is_given |= settings_notation(&index_keys(own.index)->settings, key) != NOTATION_OPEN;
        }
        if (!options->time_format && key->modifiers & MOD_TIME) {
            if (status == OK && !same_text(key->time_format, declared.time_format))
                return fail(
                    err,
                    "%s: its indexes read a column in two formats; give --time-format, or build one again",
                    s->path);
            key->time_format = declared.time_format;
        }
        TRY(take_calendar(s, &declared.calendar, &key->calendar, err));
        status = OK;
    }
    return status;
}

/* A year that was given belongs to one file's first record, so the other files go by their own age. Nor does
 * an order of dates that was found in one log hold for others. */
static void declare_calendar(struct column *c, const struct source *s, const struct calendar *own)
{
    c->zones_differ |= c->has_calendar && c->calendar.zone != own->zone;
    c->has_calendar = true;
    c->calendar.zone = own->zone;
    c->calendar.year_first |=
        own->year_first && (!index_layout(s->like)->log || index_keys(s->like)->settings.calendar.year_first);
}

/* Files may write times in different formats, unless the same text would then mean two times. */
enum status binding_declare_notation(struct binding *binding, const struct source *s, size_t i,
                                     struct error *err)
{
    struct column *c = binding_column(binding, i);
    struct key key = binding_column_in(binding, s, i);
    bool is_given = false;

    key.modifiers = c->type ? c->type : c->indexed_type;

    const enum status indexed = read_as_indexed(s, &key, &is_given, err);
    TRY(indexed);
    if (indexed == OK && key.modifiers & MOD_TIME)
        declare_calendar(c, s, &key.calendar);
    if (is_given && c->notation && c->notation != key.notation)
        return fail(err, "%s is indexed with %s, and %s with %s; ask them apart, or build one again", s->path,
                    notation_option(&key, key.notation), c->notation_by, notation_option(&key, c->notation));
    if (is_given) {
        c->notation = key.notation;
        c->notation_by = s->path;
    }
    if (!(key.modifiers & MOD_TIME) || !key.time_format || same_text(key.time_format, c->time_format))
        return OK;
    if (c->time_format && time_formats_clash(c->time_format, key.time_format))
        return fail(err,
                    "%s is indexed with --time-format %s, and %s with %s; ask them apart, or build one again",
                    s->path, key.time_format, c->format_by, c->time_format);
    c->formats_differ |= c->time_format != NULL;
    c->time_format = key.time_format;
    c->format_by = s->path;
    return binding_keep(binding, &c->time_format, err);
}

enum status column_add_declared(const struct column *c, const struct source *s, struct key *key,
                                struct error *err)
{
    const enum status indexed = read_as_indexed(s, key, &(bool){false}, err);
    TRY(indexed);
    if (!key->notation && key->modifiers & MOD_HUMAN) /* no size tells its reading */
        key->notation = c->notation;
    if (indexed == OK || !(key->modifiers & MOD_TIME))
        return OK;
    if (c->zones_differ)
        return fail(err, "%s: the other files are indexed with different zones; index it with its own",
                    s->path);
    TRY(take_calendar(s, &c->calendar, &key->calendar, err));
    if (key->time_format)
        return OK;
    key->time_format = c->time_format;
    return c->formats_differ
               ? fail(err,
                      "%s: the other files are indexed with different time formats; index it with its own",
                      s->path)
               : OK;
}

/* The query's own values are weighed one by one, in condition.c. */
static enum status require_decision(const struct column *c, const struct key *key,
                                    const struct schema_column *all, struct error *err)
{
    if (!key->is_undecided || c->role == ROLE_COPIED)
        return OK;
    return key->modifiers & MOD_TIME && !c->needs_meaning &&
                   (c->has_operands || days_agree(&all->days, c->role == ROLE_ORDER))
               ? OK
               : schema_fail_doubt(key, all, err);
}

enum status binding_key(const struct binding *binding, const struct source *s, size_t column, struct key *key,
                        struct error *err)
{
    const struct column *c = binding_column(binding, column);
    const struct schema_column *all = binding_all(binding, column);
    const struct schema_column *own = binding_own(binding, s, column);
    const int64_t modified = (int64_t)s->catalog.table.stamp.modified[0];

    *key = binding_column_in(binding, s, column);
    TRY(column_add_declared(c, s, key, err));
    if (!own) {
        calendar_complete(&key->calendar, modified);
        return OK;
    }

    const struct evidence *shown = key->modifiers & MOD_TIME ? &own->dates : &own->numbers;
    if (!key->notation && key_has_notation(key) && shown->leans)
        key->notation = c->notation;
    TRY(schema_complete_key(key, own, all, modified, err));
    return require_decision(c, key, all, err);
}

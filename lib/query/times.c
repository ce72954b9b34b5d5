#include "query/times.h"

#include "base/wire.h"
#include "key/calendar.h"
#include "query/operand.h"

#define START_OF_2000 946684800
#define START_OF_2001 978307200

enum status times_settle(struct condition *c, size_t key, struct error *err)
{
    const struct view *view = &c->source->view;
    struct reader reader;

    if (!view->layout->known)
        return OK;

    enum status status = view_reader(view, view_top(view), UINT64_MAX, &reader, err);
    reader.is_quiet = true;
    if (status == OK)
        status = calendar_settle(&c->keys, keyset_key(&c->keys, key), &reader,
                                 &BUF_ITEMS(&c->origins, struct key_origin)[key].time_signs, err);
    if (calendar_ends_before(&keyset_key(&c->keys, key)->calendar, reader.modified) && c->source->like &&
        source_has_grown(c->source, c->source->like))
        warnings_add(
            &c->source->warnings, WARNING_YEAR, (struct warning_place){c->source->path},
            "its times have no year, and it has been written to more than a year after the first, so "
            "the latest may be taken as a year too old; index it again");
    reader_close(&reader);
    return status;
}

/* A script may know that times without a date or a year are in 2000. */
static const char *doubt_about(const struct time_facts *value, uint32_t file, const struct key *key,
                               const struct column *column)
{
    const bool is_in_2000 = value->seconds >= START_OF_2000 && value->seconds <= START_OF_2001;
    const uint32_t lacking = TIME_NO_DATE | (key->calendar.first_date ? 0 : TIME_NO_YEAR);

    if (value->signs & TIME_UNKNOWN_ZONE)
        return "has a zone that is not understood; write an offset, or give --zone";
    if (file && value->signs & ~file & TIME_NO_DATE)
        return "has no date, so it is taken as that time on 2000-01-01";
    if (file && value->signs & lacking && !(file & lacking))
        return "has no year, so it is taken to be in 2000; write the year, or give --year";
    if (file & lacking && !is_in_2000)
        return file & TIME_NO_DATE
                   ? "has a date, but the file's times have none, and are taken to be on 2000-01-01"
                   : "has a year, but the file's times have none, and are taken to be in 2000; give --year";
    if (column->zones_differ && value->signs & TIME_NO_ZONE)
        return "has no zone, so it is read in each file's own; end it with Z or an offset";
    return NULL;
}

enum status times_doubt(struct condition *c, size_t key, struct slice values, struct error *err)
{
    const struct key_origin *origin = BUF_ITEMS(&c->origins, struct key_origin) + key;
    struct column *column = origin->column == NO_KEY ? NULL : schema_column(c->schema, origin->column);

    for (struct wire w = wire_of(values); column && !column->has_warned_of_time && wire_has_more(&w);) {
        const struct slice text = wire_string(&w);
        struct time_facts facts;
        TRY(operand_time(&c->keys, keyset_key(&c->keys, key), text, &facts, err));

        const char *doubt = facts.signs & (TIME_IS_VALID | TIME_UNKNOWN_ZONE)
                                ? doubt_about(&facts, origin->time_signs, keyset_key(&c->keys, key), column)
                                : NULL;
        if (doubt)
            note("%s: warning: '%.*s' %s", c->source->path, SLICE_SHOWN(text), doubt);
        column->has_warned_of_time = doubt;
    }
    return OK;
}

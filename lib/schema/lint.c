#include "schema/lint.h"

#include <inttypes.h>

#include "types/time/timestamp.h"

enum status lint_layout(const struct layout *layout, const char *file, struct error *err)
{
    const struct preamble *preamble = &layout->preamble;
    const struct piece top = {buf_slice(&preamble->bytes), .line = 1};
    const uint64_t line =
        preamble->doubt ? piece_line_at(&top, layout, top.text.data + preamble->header_at) : 0;

    if (preamble->doubt == HEADER_MAY_BE_DATA)
        return fail(err, "%s:%" PRIu64 ": this row could be the header or data; give --header or --no-header",
                    file, line);
    if (preamble->doubt == HEADER_HAS_SECOND_ROW)
        note("%s:%" PRIu64
             ": warning: the row under this header is taken as a part of it; with --header it is a record",
             file, line);
    if (preamble->doubt == LOG_HAS_FEW_STAMPS)
        note("%s:%" PRIu64
             ": warning: most lines have no time stamp of a known form, so each is taken as a part of "
             "the record above it; --record-start or --pattern says how to read them",
             file, line);
    if (layout->format.skips_bad && (layout->format.syntax == SYNTAX_LINES ||
                                     (syntax_is_table(layout->format.syntax) && !layout->name_count)))
        note("%s: warning: without a format or a header to go by, --skip-bad finds no record bad", file);
    return OK;
}

enum status lint_key(const struct key *key, const struct schema_column *c,
                     const struct key_settings *settings, const char *file, struct error *err)
{
    struct buf name = {0};
    enum status status = OK;

    if (!(key->modifiers & MOD_TIME))
        return OK;
    key_describe(key, &name);
    if (c->common_traits & TIME_IN_1970)
        note("%s: warning: the values of key %s are taken as seconds and all fall in 1970; give "
             "--time-format " SPREADSHEET_DAYS
             " for a spreadsheet's day numbers, %%Y for years, or %%s for seconds",
             file, buf_string(&name));
    if (c->has_doubtful_year)
        note("%s: warning: in key %s, the year of two digits is taken to come %s; --date-order ymd, dmy or "
             "mdy settles that",
             file, buf_string(&name), key->calendar.year_first ? "first" : "last");
    if ((c->traits & (TIME_SHORT_YEAR | TIME_YEAR_LAST)) == TIME_SHORT_YEAR && !settings->date_order &&
        !key->calendar.year_first)
        status = fail(err,
                      "%s: in key %s, the year of two digits could come first or last; give --date-order "
                      "ymd, dmy or mdy",
                      file, buf_string(&name));
    buf_free(&name);
    return status;
}

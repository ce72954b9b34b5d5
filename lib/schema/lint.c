#include "schema/lint.h"

#include <inttypes.h>

#include "types/time/timestamp.h"

void lint_layout(const struct layout *layout, const char *file)
{
    static const char *const doubts[] = {
        [HEADER_MAY_BE_DATA] = "this row looks like data, but is taken as the header; give --no-header, or "
                               "--header to confirm it",
        [HEADER_HAS_SECOND_ROW] =
            "the row under this header is taken as a part of it; with --header it is a record",
        [HEADER_IS_PADDED] =
            "this header has gaps and is wider than the rows, so names after a gap may stand over the wrong "
            "columns; give those by number, and --header to confirm it",
        [LOG_HAS_FEW_STAMPS] = "most lines have no time stamp of a known form, so each is taken as a part of "
                               "the record above it; --record-start or --pattern says how to read them"};
    const struct preamble *preamble = &layout->preamble;
    const struct piece top = {buf_slice(&preamble->bytes), .line = 1};

    if (preamble->doubt)
        note("%s:%" PRIu64 ": warning: %s", file,
             piece_line_at(&top, layout, top.text.data + preamble->header_at), doubts[preamble->doubt]);
    if (layout->format.skips_bad && (layout->format.syntax == SYNTAX_LINES ||
                                     (syntax_is_table(layout->format.syntax) && !layout->name_count)))
        note("%s: warning: without a format or a header to go by, --skip-bad finds no record bad", file);
}

void lint_key(const struct key *key, const struct schema_column *c, const struct key_settings *settings,
              const char *file)
{
    struct buf name = {0};

    if (!(key->modifiers & MOD_TIME))
        return;
    key_describe(key, &name);
    if (c->common_traits & TIME_IN_1970)
        note("%s: warning: the values of key %s are taken as seconds and all fall in 1970; give "
             "--time-format " SPREADSHEET_DAYS
             " for a spreadsheet's day numbers, %%Y for years, or %%s for seconds",
             file, buf_string(&name));
    if (c->has_doubtful_year || ((c->traits & (TIME_SHORT_YEAR | TIME_YEAR_LAST)) == TIME_SHORT_YEAR &&
                                 !settings->date_order && !key->calendar.year_first))
        note("%s: warning: in key %s, the year of two digits is taken to come %s; --date-order ymd, dmy or "
             "mdy settles that",
             file, buf_string(&name), key->calendar.year_first ? "first" : "last");
    buf_free(&name);
}

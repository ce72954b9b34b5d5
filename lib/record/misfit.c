#include "record/misfit.h"

#include "record/csv.h"

static const char *doubt_about_row(struct slice row, struct delimiters d, size_t columns)
{
    bool has_backslash = false;
    size_t fields = 0;
    size_t quoted = 0;

    for (; row.data; fields++) {
        const struct slice field = csv_next_field(&row, d);
        const struct slice value = slice_trim(field);
        const bool starts_quoted = value.size && value.data[0] == '"';
        const bool is_open = starts_quoted && !memchr(value.data + 1, '"', value.size - 1);
        if (d.quoted && !d.trims && is_open && field.data[0] != '"')
            return "a quote after a blank does not open a field, so a separator after it ends the field; "
                   "with "
                   "--trim it does";
        if (columns && fields >= columns && value.size)
            return has_backslash && d.quoted ? "this row has more fields than the header; if a backslash "
                                               "protects a separator, give --escape '\\'"
                                             : "this row has more fields than the header, so its values may "
                                               "be in the wrong columns; a "
                                               "value with a separator needs quotes";
        has_backslash |= field.size && field.data[field.size - 1] == '\\';
        quoted += starts_quoted && !is_open;
        if (!d.quoted && (is_open || (quoted > 1 && quoted > fields && !row.data)))
            return "in TSV a quote is a plain character; if fields are quoted, give --csv";
    }
    return NULL;
}

void misfit_in_table(const struct sample *s, struct sniffed *found)
{
    const size_t columns =
        found->header_doubt ? 0 : sample_describe(s, found->header, found->delimiters).fields;
    struct slice text = s->text;

    for (size_t i = 0; !found->quote_doubt && i < ROWS_JUDGED; i++) {
        const struct slice row = sample_take_row(s, &text, found->delimiters);
        if (!row.data || csv_seems_escaped(row, found->delimiters)) /* the splitter warns of that */
            break;
        found->quote_doubt = doubt_about_row(row, found->delimiters, columns);
        found->doubted_row = (size_t)(row.data - s->text.data);
    }
}

/* Whether a row has other fields when it is cut at blanks than when it is cut at tabs. */
static bool needs_tabs(struct slice row, struct delimiters tabs)
{
    while (row.data) {
        const struct slice value = slice_trim(csv_next_field(&row, tabs));
        if (value.size ? memchr(value.data, ' ', value.size) != NULL : row.data != NULL)
            return true;
    }
    return false;
}

/* Where a tab only indents, the first field is empty. */
void misfit_in_lines(const struct sample *s, struct sniffed *found)
{
    const char *comment = found->delimiters.comment ? found->delimiters.comment : "#";
    const struct delimiters tabs = {found->delimiters.terminator, '\t', .comment = comment};
    struct sample_row rows[ROWS_JUDGED];
    const size_t count = sample_rows(s, s->text, tabs, rows);
    const uint8_t *doubted = NULL;

    for (size_t i = 0; i < count; i++) {
        if (rows[i].fields < 2 || rows[i].fields != rows->fields || rows->text.data[0] == '\t')
            return;
        if (!doubted && needs_tabs(rows[i].text, tabs))
            doubted = rows[i].text.data;
    }
    if (count < 2 || !doubted)
        return;
    found->quote_doubt =
        "this looks tab-separated, but any run of blanks is taken to end a field; give --tsv, "
        "and --no-header if there is no header";
    found->doubted_row = (size_t)(doubted - s->text.data);
}

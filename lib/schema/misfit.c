#include "schema/misfit.h"

#include "format/csv/csv.h"

#define FEWEST_ROWS 3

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
static void doubt_tabs(const struct sample *s, struct delimiters tabs, struct sniffed *found)
{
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

/* Times and hardware addresses have colons too, but no letters beyond these. */
static bool is_like_stamp(struct slice word)
{
    for (size_t i = 0; i < word.size; i++)
        if (is_letter(word.data[i]) && !strchr("abcdefABCDEFTZ", word.data[i]))
            return false;
    return true;
}

/* Whether all rows have the same number of fields, and most have several before their first blank. */
static bool fits_separator(const struct sample *s, struct delimiters d)
{
    const bool is_colon = d.separator == ':';
    const size_t several = is_colon ? 4 : 3;
    struct slice text = s->text;
    size_t fields = 0;
    size_t count = 0;
    size_t fitting = 0;

    for (struct slice row; count < ROWS_JUDGED && (row = sample_take_row(s, &text, d)).data; count++) {
        const size_t in_row = csv_count_fields(row, d);
        if (in_row < several || (count && in_row != fields))
            return false;
        fields = in_row;

        const struct slice word = slice_to_blank(row);
        fitting += csv_count_fields(word, d) >= several && !(is_colon && is_like_stamp(word));
    }
    return count >= FEWEST_ROWS && 2 * fitting > count;
}

void misfit_in_lines(const struct sample *s, struct sniffed *found)
{
    static const struct {
        uint8_t separator;
        const char *doubt;
    } others[] = {
        {',', "this looks comma-separated, but only blanks are taken to end a field; give --csv, or -t ,"},
        {';', "this looks semicolon-separated, but only blanks are taken to end a field; give -t ';'"},
        {'|', "this looks pipe-separated, but only blanks are taken to end a field; give -t '|'"},
        {':', "this looks colon-separated, but only blanks are taken to end a field; give -t :"},
    };
    const char *comment = found->delimiters.comment ? found->delimiters.comment : "#";
    struct delimiters d = {found->delimiters.terminator, '\t', .comment = comment};

    doubt_tabs(s, d, found);
    for (size_t i = 0; i < COUNT_OF(others) && !found->quote_doubt; i++) {
        d.separator = others[i].separator;
        if (fits_separator(s, d)) {
            struct slice text = s->text;
            found->quote_doubt = others[i].doubt;
            found->doubted_row = (size_t)(sample_take_row(s, &text, d).data - s->text.data);
        }
    }
}

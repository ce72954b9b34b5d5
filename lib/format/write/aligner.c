#include "format/write/aligner.h"

#include <utf8proc.h>

#define HELD_ROWS 1000
#define HELD_BYTES MIB
#define WIDEST 200 /* a cell beyond this does not widen its column */
#define GAP 2

struct aligned_column {
    size_t width;
    bool has_text; /* else it has only numbers, which stand to the right */
};

static size_t display_width(struct slice text)
{
    size_t width = 0;

    while (text.size) {
        utf8proc_int32_t code = text.data[0];
        const utf8proc_ssize_t size =
            code < 0x80 ? 1 : utf8proc_iterate(text.data, (utf8proc_ssize_t)text.size, &code);
        width += code < 0x80 ? 1 : (size_t)utf8proc_charwidth(code);
        text = slice_from(text, (size_t)MAX(size, 1));
    }
    return width;
}

static bool looks_like_number(struct slice cell)
{
    for (size_t i = cell.size && cell.data[0] == '-'; i < cell.size; i++)
        if (!is_digit(cell.data[i]) && cell.data[i] != '.' && cell.data[i] != ',')
            return false;
    return true;
}

/* Takes a cell off some rows. Sets whether it ends its row. */
static struct slice take_cell(const struct aligner *a, struct slice *rows, bool *is_last)
{
    struct slice cell = {rows->data, 0};

    while (cell.data[cell.size] != '\t' && cell.data[cell.size] != a->terminator)
        cell.size++;
    *is_last = cell.data[cell.size] == a->terminator;
    *rows = slice_from(*rows, cell.size + 1);
    return cell;
}

static void measure(struct aligner *a)
{
    bool is_header = a->has_header;
    bool is_last;
    size_t i = 0;

    for (struct slice rows = buf_slice(&a->held); rows.size; i = is_last ? 0 : i + 1) {
        const struct slice cell = take_cell(a, &rows, &is_last);
        const size_t width = display_width(cell);
        if (i == BUF_COUNT(&a->columns, struct aligned_column))
            buf_add(&a->columns, &(struct aligned_column){0}, sizeof(struct aligned_column));
        if (a->columns.failed)
            return;

        struct aligned_column *c = BUF_ITEMS(&a->columns, struct aligned_column) + i;
        c->width = width <= WIDEST ? MAX(c->width, width) : c->width;
        c->has_text |= !is_header && !looks_like_number(cell);
        is_header &= !is_last;
    }
}

/* Blanks are owed until a cell follows them, so no line ends in any. */
static void write_rows(const struct aligner *a, struct slice rows, struct buf *out)
{
    size_t owed = 0;
    bool is_last;

    for (size_t i = 0; rows.size; i = is_last ? 0 : i + 1) {
        const struct slice cell = take_cell(a, &rows, &is_last);
        const struct aligned_column c = i < BUF_COUNT(&a->columns, struct aligned_column)
                                            ? BUF_ITEMS(&a->columns, struct aligned_column)[i]
                                            : (struct aligned_column){0};
        const size_t spare = c.width - MIN(c.width, display_width(cell));
        for (owed += c.has_text ? 0 : spare; cell.size && owed; owed--)
            buf_add_byte(out, ' ');
        buf_add_slice(out, cell);
        owed = is_last ? 0 : owed + GAP + (c.has_text ? spare : 0);
        buf_add(out, &a->terminator, is_last);
    }
}

void aligner_flush(struct aligner *a, bool may_wait, struct buf *out)
{
    if (a->is_settled || (may_wait && a->held_rows <= a->has_header))
        return;
    a->is_settled = true;
    if (!a->held.failed)
        measure(a);
    out->failed |= a->held.failed || a->columns.failed;
    if (!out->failed)
        write_rows(a, buf_slice(&a->held), out);
    buf_free(&a->held);
}

void aligner_add(struct aligner *a, struct slice row, struct buf *out)
{
    if (a->is_settled) {
        write_rows(a, row, out);
        return;
    }
    buf_add_slice(&a->held, row);
    if (++a->held_rows > HELD_ROWS || a->held.size > HELD_BYTES)
        aligner_flush(a, false, out);
}

void aligner_free(struct aligner *a)
{
    buf_free(&a->held);
    buf_free(&a->columns);
}

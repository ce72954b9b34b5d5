/* The first byte picks a format and a size of room; the rest is a file. Its records must add up to it, and
 * the structural pass must agree with a plain parser. */
#include "../unit/plain_parser.h"
#include "format/cutter.h"
#include "format/reader.h"
#include "fuzz.h"
#include "schema/preamble.h"

struct reading {
    struct cutter cutter;
    struct slice rest;
};

static enum status visit(void *context, const struct piece *record, uint64_t lines, struct error *err)
{
    struct reading *r = context;
    const struct slice original = {record->text.data, MIN(record->text.size, r->rest.size)};
    const bool may_have_new_end =
        original.size && original.size == r->rest.size && r->rest.data[original.size - 1] == '\n' &&
        r->cutter.layout->delimiters.terminator == '\r'; /* an editor has added that line feed */

    CHECK(lines >= 1 &&
          slice_starts_with(r->rest, (struct slice){original.data, original.size - may_have_new_end}));
    r->rest = slice_from(r->rest, original.size);
    TRY(cutter_cut(&r->cutter, layout_body(r->cutter.layout, record->text), err));
    for (size_t column = 0; column < r->cutter.wanted; column++)
        CHECK(cutter_value(&r->cutter, column).size < record->text.size);
    return OK;
}

static void read_records(struct layout *layout, struct reader *reader, struct slice rest, size_t room)
{
    struct reading r = {.rest = rest};
    struct splitter splitter;
    struct buf buffer = {0};
    struct piece piece;
    struct error err;
    size_t column;

    splitter_open(&splitter, layout);
    CHECK(cutter_open(&r.cutter, layout, &err) == OK);
    for (size_t number = 1; number <= 3; number++)
        cutter_want(&r.cutter, NULL, number, &column, &err);
    cutter_follow(&r.cutter, &splitter);

    enum status status = OK;
    while (status == OK && (status = reader_read_buf(reader, &buffer, room, &piece, &err)) == OK)
        status = splitter_visit(&splitter, piece, visit, &r, &err);
    CHECK(status == FAILED || !r.rest.size);
    splitter_close(&splitter);
    cutter_close(&r.cutter);
    buf_free(&buffer);
}

static void check_scanners(struct slice file, uint8_t choice)
{
    uint8_t padded[PLAIN_MAX_TEXT + SLACK] = {0};
    const struct slice text = {padded, MIN(file.size, PLAIN_MAX_TEXT)};

    memcpy(padded, file.data, text.size);
    for (enum vector_level level = VECTORS_NONE; level <= VECTORS_WIDE; level++)
        CHECK(scanner_agrees(scanner_up_to(level), text, plain_dialect(choice), text.size * choice / 256,
                             1 + choice / 8U));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct format format = FORMAT_DEFAULTS;
    struct layout layout;
    struct reader reader;
    struct error err;

    if (!size)
        return 0;

    const struct slice file = {data + 1, size - 1};
    check_scanners(file, data[0]);
    format.is_text = true;
    format.syntax = (enum syntax)(data[0] % 3);
    format.header = (data[0] >> 2 & 3) - 1;
    format.expected_name = data[0] & 16 ? "k" : NULL;
    format.record_start = data[0] & 32 && format.syntax == SYNTAX_LINES ? "^\\d" : NULL;
    if (size % 4 == 0) { /* the first byte has no bits left */
        format.escape = size & 4 && format.syntax == SYNTAX_CSV ? '\\' : 0;
        format.comment = size & 8 ? "#" : NULL;
        format.trims = size & 16;
    }
    CHECK(layout_init(&layout, &format, &err) == OK);

    struct stream *stream = stream_of_bytes(file);
    reader_open_at(&reader, &layout, stream, &(struct piece){.file = "", .line = 1});
    if (layout_enter(&layout, stream, &reader.preamble, &err) == OK)
        read_records(&layout, &reader, slice_from(file, reader.preamble.size),
                     (size_t)8 << 2 * (data[0] >> 6));
    reader_close(&reader);
    layout_free(&layout);
    return 0;
}

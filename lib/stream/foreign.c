#include "stream/foreign.h"

#include <fnmatch.h>

#define SEEN_SIZE 64
#define LETTERS_SIZE 4
#define BINARY_SIZE 4

/* Text can start with a mark of four letters, so a control character must follow it closely. */
static bool starts_with_mark(struct slice start, struct slice mark)
{
    if (!slice_starts_with(start, mark))
        return false;
    for (size_t i = 0; i < MIN(start.size, LETTERS_SIZE + BINARY_SIZE); i++)
        if (start.data[i] < '\t' || (start.data[i] > '\r' && start.data[i] < ' '))
            return true;
    return mark.size > LETTERS_SIZE;
}

enum status refuse_foreign_file(struct stream *s, struct error *err)
{
    static const struct {
        const char *mark;
        const char *what;
        const char *advice;
    } formats[] = {
        {"7z\xbc\xaf\x27\x1c", "a 7z archive", "unpack it with `7z x`"},
        {"Rar!\x1a\x07", "a rar archive", "unpack it with `unrar x`"},
        {"\x1f\x9d", "the output of compress (.Z)", "unpack it with `gzip -d`"},
        {"LZIP", "lzip data", "unpack it with `lzip -d`"},
        {"PAR1", "a Parquet file", "export it as CSV or JSON Lines"},
        {"PARE", "an encrypted Parquet file", "export it as CSV or JSON Lines"},
    };
    struct slice start;

    TRY(stream_peek(s, SEEN_SIZE, &start, err));
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (starts_with_mark(start, slice_of(formats[i].mark)))
            return fail(err, "%s: this is %s, which is not supported; %s", s->name, formats[i].what,
                        formats[i].advice);
    return OK;
}

enum status refuse_document(const char *name, const char *path, struct stream *member, struct error *err)
{
    /* Writers put the parts in any order, and the first must tell, before it is read as records. */
    static const char *const office_parts[] = {"\\[Content_Types].xml", "_rels/.rels",     "docProps/*.xml",
                                               "xl/_rels/*.rels",       "xl/workbook.xml", "xl/styles.xml",
                                               "xl/sharedStrings.xml",  "xl/*/*.xml",      "xl/*/*.rels"};
    struct slice start = {0};

    for (size_t i = 0; i < COUNT_OF(office_parts); i++)
        if (!fnmatch(office_parts[i], path, 0))
            return fail(err, "%s: this is an xlsx workbook or another Office document; save the sheet as CSV",
                        name);
    if (!strcmp(path, "mimetype"))
        TRY(stream_peek(member, SEEN_SIZE, &start, err));
    if (slice_starts_with(start, slice_of("application/vnd.oasis.opendocument")))
        return fail(err, "%s: this is an ods spreadsheet or another OpenDocument file; save the sheet as CSV",
                    name);
    return OK;
}

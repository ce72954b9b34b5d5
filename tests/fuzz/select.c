/*
 * A list for --select, a newline, and rows of CSV. If the list parses, the rows that it gives as JSON must
 * each be valid, and be the same in a small budget as in a large one.
 */
#include <unistd.h>

#include "block/file.h"
#include "format/json/json.h"
#include "fuzz.h"
#include "outcore.h"

static char path[] = "/dev/shm/outcore-fuzz-XXXXXX";
static int fd = -1;

static void clean_up(void)
{
    unlink(path);
}

static enum status pass_file(void *context, const char *name, const struct layout *layout, struct error *err)
{
    (void)context, (void)name, (void)layout, (void)err;
    return OK;
}

static enum status keep_row(void *rows, const struct row *row, struct error *err)
{
    buf_add_slice(rows, row->text);
    return buf_check(rows, err);
}

static bool answer(const char *list, size_t memory, struct buf *rows)
{
    const char *const paths[] = {path};
    struct query q = {paths,
                      1,
                      FORMAT_DEFAULTS,
                      .temp_dir = "/dev/shm",
                      .memory = memory,
                      .threads = 1,
                      .clauses[CLAUSE_SELECT] = list,
                      .selects = true,
                      .output_format = OUTPUT_JSONL,
                      .limit = UINT64_MAX};
    struct statement *s;
    struct error err = {0};

    q.format.syntax = SYNTAX_CSV;

    const bool is_done =
        statement_prepare(&s, &q, (struct consumer){pass_file, keep_row, NULL, rows}, &err) == OK &&
        statement_step(s, (struct question){0}, &err) != FAILED && statement_finish(s, &err) == OK;
    statement_close(s);
    return is_done;
}

static void check_lines(struct slice rows)
{
    struct buf scratch = {0};
    struct slice nothing;

    while (rows.size) {
        const uint8_t *end = memchr(rows.data, '\n', rows.size);
        CHECK(end && json_find(slice_between(rows.data, end), (struct slice){0}, &nothing, &scratch,
                               &(struct error){0}) == OK);
        rows = slice_between(end + 1, rows.data + rows.size);
    }
    buf_free(&scratch);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const uint8_t *end = memchr(data, '\n', size);

    if (!end)
        return 0;
    if (fd < 0)
        CHECK((fd = mkstemp(path)) >= 0 && !atexit(clean_up));

    const struct slice table = slice_between(end + 1, data + size);
    struct buf list = padded_copy(data, (size_t)(end - data));
    struct buf rows[2] = {0};
    CHECK(!ftruncate(fd, 0) && pwrite(fd, table.data, table.size, 0) == (ssize_t)table.size);
    if (answer(buf_string(&list), MIB, rows)) {
        check_lines(buf_slice(rows));
        CHECK(answer(buf_string(&list), KIB, rows + 1) && slice_equal(buf_slice(rows), buf_slice(rows + 1)));
    }
    buf_free(&list);
    buf_free(rows);
    buf_free(rows + 1);
    return 0;
}

/* An expression. If it parses, it must count the same with the fixtures' lists as with no index. */
#include "../../cmd/printing/printer.h"
#include "fuzz.h"

static enum status count(const char *text, const char *indexes, uint64_t *found)
{
    struct buf path = {0};
    struct buf directory = {0};
    struct error err = {0};

    buf_printf(&path, "%s/orders.csv", getenv("FIXTURES"));
    buf_printf(&directory, "%s/%s", getenv("FIXTURES"), indexes);

    const char *const paths[] = {buf_string(&path)};
    struct query q = {paths,
                      1,
                      FORMAT_DEFAULTS,
                      .index_dir = buf_string(&directory),
                      .temp_dir = ".",
                      .memory = MIB,
                      .clauses[CLAUSE_WHERE] = text,
                      .limit = UINT64_MAX};
    struct printer p = {.only_counts = true};
    const enum status status =
        printer_open(&p, &q, &err) == OK ? statement_step(p.statement, (struct question){0}, &err) : FAILED;
    printer_close(&p);
    *found = p.totals.found;
    buf_free(&path);
    buf_free(&directory);
    return status;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct buf text = padded_copy(data, size);
    uint64_t counts[2];

    if (count(buf_string(&text), "none", &counts[0]) == OK &&
        count(buf_string(&text), "list.idx", &counts[1]) == OK)
        CHECK(counts[0] == counts[1]);
    buf_free(&text);
    return 0;
}

/* An expression. If it parses, it must count the same with the fixtures' lists as with no index. */
#include "../../cmd/printer.h"
#include "fuzz.h"

static enum status count(const struct expression *e, const char *indexes, uint64_t *found)
{
    struct buf path = {0};
    struct buf directory = {0};
    struct error err;

    buf_printf(&path, "%s/orders.csv", getenv("FIXTURES"));
    buf_printf(&directory, "%s/%s", getenv("FIXTURES"), indexes);

    const char *const paths[] = {buf_string(&path)};
    struct query q = {
        paths,         1,           FORMAT_DEFAULTS,    .index_dir = buf_string(&directory), .temp_dir = ".",
        .memory = MIB, .where = *e, .limit = UINT64_MAX};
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
    struct expression e;
    struct error err;
    uint64_t counts[2];

    if (expression_parse(&e, buf_string(&text), &err) == OK && count(&e, "none", &counts[0]) == OK &&
        count(&e, "list.idx", &counts[1]) == OK)
        CHECK(counts[0] == counts[1]);
    expression_free(&e);
    buf_free(&text);
    return 0;
}

/* An expression. If it parses, it must count the same with the fixtures' lists as with no index. */
#include "fuzz.h"
#include "query/where.h"

static enum status count(const struct expression *e, const char *indexes, uint64_t *found)
{
    struct buf path = {0};
    struct buf directory = {0};
    struct error err;

    buf_printf(&path, "%s/orders.csv", getenv("FIXTURES"));
    buf_printf(&directory, "%s/%s", getenv("FIXTURES"), indexes);

    const char *const paths[] = {buf_string(&path)};
    struct query q = {paths,
                      1,
                      {FORMAT_DEFAULTS, .index_dir = buf_string(&directory), .temp_dir = ".", .memory = MIB},
                      {.only_counts = true, .left = UINT64_MAX}};
    const enum status status = query_where(&q, e, &err);
    *found = q.printer.found;
    buffered_close(&q.printer.out);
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

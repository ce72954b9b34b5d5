/* Lines that are cut by the shape of another give what a walk gives, however they are damaged. */
#include "check.h"
#include "format/json/shape.h"

static const char *const lines[] = {
    "{\"a\":1,\"b\":{\"c\":\"x\",\"d\":[1.5,null]},\"e\":\"y\\\"z\"}",
    " { \"a\" : -2e5 , \"a\" : \"b\\\\\" , \"\\u0065\" : true, \"b\" : {} } ",
    "[\"a\",\":\",{\"a\":NaN}]",
    "{\"b.c\":\"a very long value, which goes on beyond one block of the finder\",\"e\":[]}",
    "7",
};

static void compare(struct json_shape shapes[2], struct slice line, const struct names *names)
{
    struct json_path paths[2][3];
    struct buf scratch = {0};
    struct error err;

    for (size_t i = 0; i < names_count(names); i++)
        paths[0][i] = paths[1][i] = (struct json_path){names_at(names, i)};

    const enum status status = json_cut(line, paths[0], names, &scratch, &err);
    CHECK(shape_cut(shapes, line, paths[1], names, &scratch, &err) == status);
    CHECK(shape_check(shapes + 1, line) == (status == OK));
    for (size_t i = 0; status == OK && i < names_count(names); i++)
        CHECK(paths[0][i].text.data == paths[1][i].text.data &&
              paths[0][i].text.size == paths[1][i].text.size);
    buf_free(&scratch);
}

/* Each byte is replaced, left out, and made the last. */
static void damage(const char *text, const struct names *names)
{
    const struct slice whole = slice_of(text);
    struct json_shape learnt[2] = {0};
    struct buf line = {0};

    buf_set(&line, whole);
    compare(learnt, buf_slice(&line), names);
    CHECK(learnt[1].part_count);
    for (size_t at = 0; at < whole.size; at++)
        for (const char *c = "\"\\{}[],: 0-.enx<>"; *c; c++) {
            struct json_shape shapes[] = {learnt[0], learnt[1]};
            buf_set(&line, (struct slice){whole.data, at});
            buf_add(&line, c, *c != '<' && *c != '>');
            buf_add_slice(&line, slice_from(whole, *c == '>' ? whole.size : at + 1));
            compare(shapes, buf_slice(&line), names);
        }
    buf_free(&line);
}

int main(void)
{
    static const char *const paths[][3] = {{"a", "b.c", "e"}, {"b.d.1", "2.a", "0"}, {"b", "x", "a.a"}};

    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        struct names names = {0};
        for (size_t k = 0; k < COUNT_OF(paths[i]); k++)
            names_add(&names, slice_of(paths[i][k]));
        for (size_t k = 0; k < COUNT_OF(lines); k++)
            damage(lines[k], &names);
        names_free(&names);
    }
    return 0;
}

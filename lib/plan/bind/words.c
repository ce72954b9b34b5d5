#include "plan/bind/words.h"

#include "base/wire.h"
#include "plan/bind/operand.h"
#include "plan/bind/probe.h"
#include "types/level.h"

enum status word_of_test(const struct expr *test, struct buf *word, struct error *err)
{
    struct wire values = wire_of(buf_slice(&test->values));
    const struct slice text = wire_string(&values);
    uint32_t type;

    word->size = 0;
    if (!test->is_bare || test->other.name || (key_type_in_log(&test->column) == MOD_LEVEL && level_of(text)))
        return OK;
    TRY(operand_type(text, NULL, &type, err));
    if (!type)
        buf_set(word, text);
    return buf_check(word, err);
}

/* Returns END if it stays a value. */
static enum status resolve(struct expr *test, const struct source *s, struct buf *word, struct error *err)
{
    struct probe probe = {0};

    TRY(word_of_test(test, word, err));

    const struct key column = {buf_string(word), .first_char = 1, .is_column = true};
    if (word->size && layout_has_paths(s->view.layout))
        TRY(probe_column(&probe, s, &column, QUICK_PROBE, err));
    if (!probe.is_seen && !(word->size && layout_has_positions(s->view.layout) &&
                            layout_has_column(s->view.layout, column.name)))
        return END;
    test->other = column;
    return (test->other.name = strdup(column.name)) ? OK : fail_memory(err);
}

enum status words_resolve(const struct expression *e, const struct source *first, struct error *err)
{
    struct buf word = {0};
    enum status status = END;

    for (size_t i = 0; status != FAILED && i < expr_list_count(&e->tests); i++) {
        const enum status resolved = resolve(BUF_ITEMS(&e->tests, struct expr *)[i], first, &word, err);
        status = resolved == END ? status : resolved;
    }
    buf_free(&word);
    return status;
}

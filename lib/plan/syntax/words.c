/* The part of grammar.h that decides what a bare word is. */
#include "plan/bind/operand.h"
#include "plan/syntax/grammar.h"
#include "types/level.h"

/* Each start of a word is looked for in the files; a longer one needs blanks around its operators. */
#define LONGEST_SPLIT_WORD 256

static enum status ask(struct grammar *g, struct slice name, enum name_question question, bool guess,
                       bool *is_column, bool *is_qualified)
{
    const struct name_oracle *oracle = g->context->oracle;
    struct buf path = {0};

    *is_column = guess;
    g->request->has_guessed |= !oracle;
    if (!oracle)
        return OK;
    if (g->list)
        buf_printf(&path, "%s.*.", g->list);
    buf_add_slice(&path, name);

    const char *text = buf_string(&path);
    const enum status status = path.failed
                                   ? fail_memory(g->p.err)
                                   : oracle->find(oracle->context, text, question, is_qualified, g->p.err);
    buf_free(&path);
    *is_column = status == OK;
    g->request->was_misled |= *is_column != guess;
    return status == FAILED ? FAILED : OK;
}

enum status word_is_column(struct grammar *g, struct slice name, bool guess, bool *is_column)
{
    return ask(g, name, ASK_NAME, guess, is_column, &(bool){false});
}

/* ---- Names that are no columns */

/* Aliases are known in the test, and all names of the output in what comes after the list. */
static enum status find_item(const struct grammar *g, struct slice name, const struct item **found)
{
    const struct buf *items = &g->request->asked.items;
    struct buf own = {0};

    *found = NULL;
    for (size_t i = 0;
         !*found && g->clause != CLAUSE_SELECT && !g->in_aggregate && !g->list && i < items_count(items);
         i++) {
        const struct item *item = items_at(items, i);
        const struct expr *column = item_named_column(item);
        if (!item->alias && (g->clause == CLAUSE_WHERE || column == item->value))
            continue;
        own.size = 0;
        item_name(item, NULL, &own);
        *found = slice_equal(buf_slice(&own), name) ? item : NULL;
    }

    const enum status status = buf_check(&own, g->p.err);
    buf_free(&own);
    return status;
}

static bool is_of_path(const struct grammar *g, struct slice name)
{
    return !g->list && g->context->folders &&
           (slice_equal(name, slice_of("$file")) || names_find(g->context->folders, name) != NO_NAME);
}

enum status word_counts_records(struct grammar *g, bool *counts)
{
    const struct stage *asked = &g->request->asked;
    bool is_column = true;

    *counts = !g->in_aggregate && !g->list && g->clause != CLAUSE_WHERE;
    if (!*counts || g->clause == CLAUSE_SELECT || asked->is_summary)
        return OK;
    TRY(word_is_column(g, slice_of("count"), false, &is_column));
    *counts = !is_column;
    return OK;
}

/* The list's own name is its element. */
static enum status put_into_list(struct grammar *g, struct expr *column)
{
    const char *own = strrchr(g->list, '.') ? strrchr(g->list, '.') + 1 : g->list;
    const bool is_element = !strcmp(column->column.name, own) || !strcmp(column->column.name, g->list);
    struct buf path = {0};

    buf_printf(&path, "%s.*", g->list);
    column->list_size = path.size;
    if (!is_element)
        buf_printf(&path, ".%s", column->column.name);
    key_free(&column->column);
    column->column.name = strdup(buf_string(&path));

    const bool has_failed = path.failed || !column->column.name;
    buf_free(&path);
    return has_failed ? fail_memory(g->p.err) : OK;
}

static enum status stand_for_item(struct grammar *g, const struct item *item, struct expr **column)
{
    struct expr *name = *column;

    if (g->clause == CLAUSE_WHERE && expr_find_aggregate(item->value))
        return expr_refuse(name, g->p.err, NO_AGGREGATE);
    TRY(expr_copy(&g->request->asked.tree, item->value, NULL, NULL, column, g->p.err));
    if (!name->column.modifiers)
        return OK;
    name->kind = EXPR_CAST;
    key_free(&name->column);
    TRY(expr_adopt(name, *column, g->p.err));
    *column = name;
    return OK;
}

enum status word_resolve(struct grammar *g, struct expr **column, bool is_bare)
{
    struct expr *e = *column;
    const struct slice name = key_name(&e->column);
    const bool is_file = slice_equal(name, slice_of("$file"));
    const struct item *item;
    bool is_column = false;

    if (!name.data)
        return OK;
    if (g->list)
        return put_into_list(g, e);
    TRY(find_item(g, name, &item));
    if (item ? g->clause == CLAUSE_WHERE : is_of_path(g, name) && (is_bare || !is_file))
        TRY(word_is_column(g, name, item != NULL, &is_column));
    else if (!item)
        return OK;
    e->is_doubtful |= is_column && !g->context->oracle;
    g->request->was_misled |= item && g->clause == CLAUSE_WHERE;
    if (is_column)
        return OK;
    if (item)
        return stand_for_item(g, item, column);
    e->kind = EXPR_PATH;
    if (is_file)
        key_free(&e->column);
    return OK;
}

/* Numbers, times and the like are no names. */
static enum status may_be_name(const struct expr *left, struct slice word, bool *may, struct error *err)
{
    uint32_t type;

    TRY(operand_type(word, NULL, &type, err));
    *may = !type && !(key_type_in_log(&left->column) == MOD_LEVEL && level_of(word));
    return OK;
}

/* Beside text such a word is too likely a coincidence, so `is_bare` stays, for the binder to refuse it there.
 */
enum status word_resolve_value(struct grammar *g, struct expr *test, const char *start)
{
    const struct slice word = slice_between((const uint8_t *)start, (const uint8_t *)g->p.at);
    const struct item *item = NULL;
    struct expr *other;
    bool is_qualified = false;
    bool is_name;

    TRY(may_be_name(expr_child(test, 0), word, &is_name, g->p.err));
    if (is_name && g->clause == CLAUSE_HAVING)
        TRY(find_item(g, word, &item));
    if (is_name && !item)
        TRY(ask(g, word, ASK_VALUE, false, &is_name, &is_qualified));
    if (!is_name)
        return OK;
    test->is_bare = !is_qualified;
    test->values.size = 0;
    TRY(grammar_node(g, EXPR_COLUMN, start, &other));
    other->column = column_called(strndup(start, word.size));
    TRY(other->column.name ? word_resolve(g, &other, true) : fail_memory(g->p.err));
    return expr_adopt(test, other, g->p.err);
}

/* ---- Words with operators in them */

size_t word_number_size(struct slice word)
{
    size_t size = leading_digits(word);
    const size_t decimals =
        size < word.size && word.data[size] == '.' ? leading_digits(slice_from(word, size + 1)) : 0;

    if (size > 1 && word.data[0] == '0')
        return 0;
    size += decimals ? 1 + decimals : 0;
    if (!size || size + 1 >= word.size || to_lower(word.data[size]) != 'e')
        return size;

    const size_t first = size + 1 + (word.data[size + 1] == '-' || word.data[size + 1] == '+');
    const size_t digits = leading_digits(slice_from(word, first));
    return digits ? first + digits : size;
}

static bool is_operator(uint8_t c)
{
    return c && strchr(OPERATORS, c);
}

static bool has_any(struct slice word, const char *bytes)
{
    return strcspn((const char *)word.data, bytes) < word.size;
}

/* Dashes and slashes are common within names, and the other operators rare, but for a star as a step of a
 * path. */
static bool looks_like_name(struct slice word)
{
    for (size_t i = 0; i < word.size; i++) {
        const bool is_step = word.data[i] == '*' && (!i || word.data[i - 1] == '.') &&
                             (i + 1 == word.size || word.data[i + 1] == '.');
        if (!is_step && is_operator(word.data[i]) &&
            (!i || i + 1 == word.size || !strchr("-/", word.data[i])))
            return false;
    }
    return true;
}

static enum status is_operand(struct grammar *g, struct slice piece, bool *is)
{
    const struct item *item;
    const char next = (char)piece.data[piece.size + strspn((const char *)piece.data + piece.size, " \t")];

    TRY(find_item(g, piece, &item));
    *is =
        item || is_of_path(g, piece) || slice_equal_any_case(piece, slice_of("count")) ||
        word_number_size(piece) == piece.size ||
        (piece.size > 1 && piece.data[0] == '$' && leading_digits(slice_from(piece, 1)) == piece.size - 1) ||
        ((next == '(' || next == '"') && !has_any(piece, OPERATORS));
    return *is || next == '(' ? OK : word_is_column(g, piece, looks_like_name(piece), is);
}

/* The longest start of a word that is an operand, and ends at an operator or with the word. 0 if there is
 * none. */
static enum status first_piece(struct grammar *g, struct slice word, size_t *size)
{
    bool is = false;

    for (*size = word.size; *size; --*size) {
        if (*size == word.size || is_operator(word.data[*size]))
            TRY(is_operand(g, (struct slice){word.data, *size}, &is));
        if (is)
            break;
    }
    return OK;
}

/* It must be made of operands alone. Numbers between dashes are more likely a name, such as 2024-2025. */
static enum status can_split(struct grammar *g, struct slice word, bool *can)
{
    size_t size = 1;

    *can = word.data[0] == '-' || strspn((const char *)word.data, "0123456789-") < word.size ||
           word.data[word.size - 1] == '-';
    while (*can && word.size) {
        TRY(first_piece(g, word, &size));
        *can = size || is_operator(word.data[0]);
        word = slice_from(word, MAX(size, 1));
    }
    return OK;
}

enum status word_size(struct grammar *g, size_t *size, bool *is_doubtful)
{
    const struct slice word = {(const uint8_t *)g->p.at, strcspn(g->p.at, ENDS_NAME)};
    bool can = g->split_until && g->p.at < g->split_until;

    *size = word.size;
    if (!has_any(word, OPERATORS) || word_number_size(word) == word.size || word.size > LONGEST_SPLIT_WORD)
        return OK;
    if (!can)
        TRY(can_split(g, word, &can));
    if (can) {
        g->split_until = g->p.at + word.size;
        TRY(first_piece(g, word, size));
    }
    *is_doubtful = !g->context->oracle && has_any((struct slice){word.data, *size}, "-/");
    g->request->was_misled |= has_any((struct slice){word.data, *size}, "-/");
    return OK;
}

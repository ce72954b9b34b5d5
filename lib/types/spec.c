#include "types/spec.h"

#include <ctype.h>
#include <stdlib.h>

static const struct {
    const char *text;
    uint32_t modifier;
} spellings[] = {
    {"b", MOD_BLANKS},  {"d", MOD_DICTIONARY}, {"f", MOD_FOLD},      {"g", MOD_GENERAL},
    {"h", MOD_HUMAN},   {"i", MOD_PRINTABLE},  {"M", MOD_MONTH},     {"n", MOD_NUMERIC},
    {"R", MOD_RANDOM},  {"r", MOD_REVERSE},    {"V", MOD_VERSION},   {"time", MOD_TIME},
    {"ip", MOD_IP},     {"fold", MOD_UNICODE}, {"level", MOD_LEVEL}, {"duration", MOD_DURATION},
    {"text", MOD_TEXT},
};

static uint32_t modifier_spelled(struct slice text)
{
    for (size_t i = 0; i < COUNT_OF(spellings); i++)
        if (slice_equal(text, slice_of(spellings[i].text)))
            return spellings[i].modifier;
    return 0;
}

uint32_t modifier_of_letter(char letter)
{
    return modifier_spelled((struct slice){(const uint8_t *)&letter, 1});
}

/* Letters run together; words stand between colons. */
static void describe_modifiers(uint32_t modifiers, struct buf *text)
{
    const size_t start = text->size;

    for (size_t i = 0; i < COUNT_OF(spellings); i++)
        if (modifiers & spellings[i].modifier)
            buf_printf(text, "%s%s", spellings[i].text[1] && text->size > start ? ":" : "",
                       spellings[i].text);
}

enum status modifiers_check(uint32_t modifiers, struct error *err)
{
    const uint32_t types =
        MOD_NUMERIC | MOD_GENERAL | MOD_HUMAN | MOD_MONTH | MOD_TIME | MOD_IP | MOD_LEVEL | MOD_DURATION;
    const uint32_t textual = MOD_VERSION | MOD_RANDOM | MOD_DICTIONARY | MOD_PRINTABLE | MOD_TEXT;
    struct buf text = {0};

    if (__builtin_popcount(modifiers & types) + ((modifiers & textual) != 0) <= 1)
        return OK;
    describe_modifiers(modifiers & (types | textual), &text);
    error_set(err, 0, "options '-%s' are incompatible", buf_string(&text));
    buf_free(&text);
    return FAILED;
}

enum status key_parse_modifiers(uint32_t *modifiers, struct slice text, struct error *err)
{
    for (size_t start = 0, end = 0; start <= text.size; start = ++end) {
        while (end < text.size && text.data[end] != ':')
            end++;
        const struct slice word = {text.data + start, end - start};
        uint32_t found = modifier_spelled(word);
        for (size_t i = found ? word.size : 0; i < word.size; i++) {
            const uint32_t letter = modifier_of_letter((char)word.data[i]);
            found = letter && (found || !i) ? found | letter : 0;
        }
        if (!found)
            return fail(
                err,
                "'%.*s' is no modifier: use the letters bdfghiMnRrV, text, time, duration, ip, level or fold",
                SLICE_SHOWN(word));
        *modifiers |= found;
    }
    return OK;
}

/* Numbers too large to matter are cut down, so that sums of them cannot overflow. */
static bool take_number(const char **text, size_t *number)
{
    const char *p = *text;
    char *end;

    while (isspace((uint8_t)*p))
        p++;
    if (!is_digit((uint8_t)p[*p == '+']))
        return false;
    const uint64_t value = strtoull(p, &end, 10);
    *number = (size_t)MIN(value, SIZE_MAX / 16);
    *text = end;
    return true;
}

/* "FIELD[.CHAR][LETTERS]". Returns what is wrong, or NULL. */
static const char *take_position(const char **text, size_t *field, size_t *character, uint32_t *modifiers,
                                 uint32_t blanks)
{
    if (!take_number(text, field))
        return "a field number is missing";
    if (**text == '.' && (++*text, !take_number(text, character)))
        return "a number must follow the dot";
    for (uint32_t modifier; (modifier = modifier_of_letter(**text)); ++*text)
        *modifiers |= modifier == MOD_BLANKS ? blanks : modifier;
    return NULL;
}

static const char *parse_posix(struct key *key, const char *text)
{
    const char *problem =
        take_position(&text, &key->first_field, &key->first_char, &key->modifiers, MOD_START_BLANKS);
    const bool has_end = !problem && *text == ',';

    if (has_end) {
        text++;
        problem = take_position(&text, &key->last_field, &key->last_char, &key->modifiers, MOD_END_BLANKS);
    }
    if (problem || *text)
        return problem ? problem
                       : "a stray character; a column name that starts with a digit needs double quotes";
    if (!key->first_field || (has_end && !key->last_field))
        return "fields are counted from 1";
    return key->first_char ? NULL : "characters are counted from 1";
}

const char *name_unquote(const char *text, struct buf *name)
{
    for (const char quote = *text++; *text; text++) {
        if (*text == quote && *++text != quote)
            return text;
        buf_add_byte(name, (uint8_t)*text);
    }
    return NULL;
}

static enum status parse_column(struct key *key, const char *text, struct error *err)
{
    const char *digits = text + (*text == '$');
    const char *rest = digits + strspn(digits, "0123456789");

    key->is_column = true;
    if (!strncmp(text, "$0", 2) && (!text[2] || text[2] == ':')) {
        rest = text + 2;
    } else if (rest > digits && (*rest == ':' || !*rest)) {
        take_number(&digits, &key->first_field);
        key->last_field = key->first_field;
        if (!key->first_field)
            return fail(err, "columns are counted from 1");
    } else {
        struct buf name = {0};
        rest = *text == '"' ? name_unquote(text, &name) : text + strcspn(text, ":");
        if (*text != '"')
            buf_add(&name, text, (size_t)(rest - text));
        buf_add_byte(&name, '\0');
        key->name = (char *)name.data;
        TRY(buf_check(&name, err));
        if (!rest || (*rest && *rest != ':') || rest == text)
            return fail(err, "a name must be bare or wholly in double quotes");
    }
    return *rest ? key_parse_modifiers(&key->modifiers, slice_of(rest + 1), err) : OK;
}

enum status key_parse(struct key *key, const char *text, struct error *err)
{
    const char *after_number = text;
    size_t number;
    enum status status;

    *key = (struct key){.first_char = 1};
    if (take_number(&after_number, &number) && !strchr(text, ':')) {
        const char *problem = parse_posix(key, text);
        status = problem ? fail(err, "%s", problem) : OK;
    } else {
        status = parse_column(key, text, err);
    }
    if (status == FAILED) {
        error_prepend(err, "invalid key '%s': ", text);
        key_free(key);
    }
    return status;
}

void key_free(struct key *key)
{
    const union {
        const char *borrowed;
        char *owned;
    } name = {key->name};

    free(name.owned);
    key->name = NULL;
}

enum status key_parse_obsolete(struct key *key, const char *start, const char *end, struct error *err)
{
    *key = (struct key){0};
    if (take_position(&start, &key->first_field, &key->first_char, &key->modifiers, MOD_START_BLANKS) ||
        *start)
        return END;
    key->first_field++;
    key->first_char++;
    if (!end)
        return OK;

    const char *rest = end;
    if (take_position(&rest, &key->last_field, &key->last_char, &key->modifiers, MOD_END_BLANKS) || *rest)
        return fail(err, "invalid end of a key: '-%s'", end);
    key->last_field += key->last_char || !key->last_field;
    return OK;
}

static void describe_name(const char *name, struct buf *text)
{
    const char *after_number = name + (*name == '$');
    size_t number;

    if (*name && !strpbrk(name, ":\",") && !take_number(&after_number, &number)) {
        buf_printf(text, "%s", name);
        return;
    }
    buf_add_byte(text, '"');
    for (; *name; name++)
        buf_printf(text, *name == '"' ? "\"%c" : "%c", *name);
    buf_add_byte(text, '"');
}

void key_describe(const struct key *key, struct buf *text)
{
    const bool whole_field = key->is_column && key->first_char == 1 && !key->last_char;

    if (key->name)
        describe_name(key->name, text);
    else if (key_is_whole_record(key))
        buf_printf(text, "$0");
    else
        buf_printf(text, "%zu", MAX(key->first_field, 1));
    if (whole_field && key_written_modifiers(key))
        buf_add_byte(text, ':');
    if (key->first_char > 1)
        buf_printf(text, ".%zu", key->first_char);
    if (!whole_field && key->last_field)
        buf_printf(text, ",%zu", key->last_field);
    if (key->last_char)
        buf_printf(text, ".%zu", key->last_char);
    describe_modifiers(key_written_modifiers(key), text);
}

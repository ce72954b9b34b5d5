#include "command_line.h"

#include <assert.h>
#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>

#define MOST_ROWS 112
#define FIRST_LONG 256 /* what getopt_long returns for the first row's long name */

struct entry {
    struct option_row row;
    bool *any;
    char letter[3]; /* each with its dashes, or empty */
    char name[29];
};

static struct {
    size_t count;
    size_t long_count;
    char letters[MOST_ROWS]; /* as getopt_long takes them, after the byte that chooses its order */
    struct option longs[MOST_ROWS];
    struct entry entries[MOST_ROWS];
} line;

static void declare(struct entry *e)
{
    const char *form = e->row.form;
    const char *name = strstr(form, "--");
    const int argument = strchr(form, '[') ? optional_argument
                         : strchr(name ? name : form, ' ') ? required_argument
                                                           : no_argument;

    if (name != form) {
        char *end = line.letters + 1 + strlen(line.letters + 1);
        memcpy(e->letter, form, 2);
        end[0] = form[1];
        end[1] = argument == required_argument ? ':' : '\0';
    }
    if (name) {
        memcpy(e->name, name, strcspn(name, " ["));
        line.longs[line.long_count++] =
            (struct option){e->name + 2, argument, NULL, FIRST_LONG + (int)(e - line.entries)};
    }
}

void command_line_add(const struct option_row *rows, size_t count, bool *any)
{
    assert(line.count + count < MOST_ROWS);
    for (const struct option_row *row = rows; row < rows + count; row++) {
        struct entry *e = line.entries + line.count++;
        e->row = *row;
        e->any = any;
        if (row->take || row->flag || row->text || row->number)
            declare(e);
    }
}

static const struct entry *entry_of(int option)
{
    if (option >= FIRST_LONG)
        return line.entries + (option - FIRST_LONG);
    for (size_t i = 0; i < line.count; i++)
        if (line.entries[i].letter[1] == option)
            return line.entries + i;
    tool_suggest_help();
}

static void take(const struct entry *e)
{
    const struct option_row *row = &e->row;
    const char *name = *e->letter ? e->letter : e->name;

    if (row->once && *row->text)
        tool_refuse("%s is given twice%s%s", name, *row->once ? "; " : "", row->once);
    if (row->take)
        row->take((struct given){name, optarg, row->target, row->value});
    if (row->flag)
        *row->flag = true;
    if (row->text)
        *row->text = optarg;
    if (row->number)
        *row->number = option_number(name, optarg, row->least);
    if (e->any)
        *e->any = true;
}

void command_line_read(int argc, char **argv)
{
    for (int option; (option = getopt_long(argc, argv, line.letters + 1, line.longs, NULL)) != -1;)
        take(entry_of(option));
}

bool command_line_step(int argc, char **argv, const char **operand)
{
    line.letters[0] = '-'; /* an operand then comes in its place, as the option 1 */

    const int option = getopt_long(argc, argv, line.letters, line.longs, NULL);
    *operand = option == 1 ? optarg : NULL;
    if (option > 1)
        take(entry_of(option));
    return option != -1;
}

void command_line_help(void)
{
    for (size_t i = 0; i < line.count; i++) {
        const struct option_row *row = &line.entries[i].row;
        if (!row->form)
            fputs(row->help, stdout);
        else if (row->help)
            printf(row->form[1] == '-' ? "      %-25s %s\n" : "  %-29s %s\n", row->form, row->help);
    }
}

const char *read_number(const char *text, uint64_t *number)
{
    char *end;

    while (isspace((uint8_t)*text))
        text++;
    if (!is_digit((uint8_t)text[*text == '+']))
        return NULL;
    *number = strtoull(text, &end, 10);
    return end;
}

uint64_t option_number(const char *option, const char *text, uint64_t least)
{
    uint64_t number;
    const char *rest = read_number(text, &number);

    if (!rest || *rest || number < least)
        tool_refuse("%s needs a whole number, %" PRIu64 " or more, not '%s'", option, least, text);
    return number;
}

size_t option_size(struct given g, uint64_t bare_unit)
{
    static const char units[] = "bKMGTPEZY";
    const char *text = g.argument;
    uint64_t number = 1;
    const char *rest = is_letter((uint8_t)*text) && *text != 'b' ? text : read_number(text, &number);
    const char *unit = rest && *rest ? strchr(units, strchr("kmgt", *rest) ? toupper(*rest) : *rest) : NULL;
    const bool is_percent = rest && *rest == '%';

    if (!rest || (*rest && (rest[1] || (!unit && !is_percent))))
        tool_refuse("%s needs a size such as 500K, 64M or 2G, not '%s'", g.name, text);

    const ptrdiff_t power = unit ? unit - units : 0;
    const uint64_t factor = is_percent ? platform_physical_memory() / 100
                            : unit     ? (uint64_t)1 << MIN(10 * power, 63)
                                       : bare_unit;
    if (number && (power > 6 || __builtin_mul_overflow(number, factor, &number) || number == UINT64_MAX))
        tool_refuse("%s '%s' is too large", g.name, text);
    return (size_t)MIN(number, SIZE_MAX / 4);
}

size_t option_word(struct given g, const char *const *words)
{
    struct buf choices = {0};
    size_t matches = 0;
    size_t found = 0;

    for (size_t i = 0; words[i]; i++) {
        if (!strcmp(words[i], g.argument))
            return i;
        if (!strncmp(words[i], g.argument, strlen(g.argument))) {
            matches++;
            found = i;
        }
    }
    if (matches == 1)
        return found;
    for (size_t i = 0; words[i]; i++)
        buf_printf(&choices, "%s%s", !i ? "" : words[i + 1] ? ", " : " or ", words[i]);
    note("%s takes %s, not '%s'", g.name, buf_string(&choices), g.argument);
    buf_free(&choices);
    tool_suggest_help();
}

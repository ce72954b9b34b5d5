#include "option_table.h"

#include <assert.h>
#include <stdio.h>

#include "base/bytes.h"

#define MOST_ENTRIES 200

/* How many of the options' names start with the first `size` characters of `name`. */
static size_t count_with_prefix(const struct option *options, size_t count, const char *name, size_t size)
{
    size_t matches = 0;

    for (size_t i = 0; i < count; i++)
        matches += options[i].name[0] == name[0] && !strncmp(options[i].name, name, size);
    return matches;
}

const struct option *option_table(const struct option *const *generations)
{
    static struct option table[MOST_ENTRIES];
    static char abbreviations[MOST_ENTRIES][16];
    size_t known[MOST_ENTRIES]; /* for each option: how many there were when it came */
    size_t count = 0;

    for (; *generations; generations++) {
        const size_t first = count;
        for (const struct option *o = *generations; o->name; o++)
            table[count++] = *o;
        for (size_t i = first; i < count; i++)
            known[i] = count;
    }

    const size_t options = count;
    for (size_t i = 0; i < options; i++) {
        const char *name = table[i].name;
        for (size_t size = 1;
             name[size] && count_with_prefix(table + known[i], options - known[i], name, size); size++) {
            if (count_with_prefix(table, known[i], name, size) > 1)
                continue;
            assert(count + 1 < MOST_ENTRIES);
            snprintf(abbreviations[count], sizeof *abbreviations, "%.*s", (int)size, name);
            table[count] = (struct option){abbreviations[count], table[i].has_arg, NULL, table[i].val};
            count++;
        }
    }
    table[count] = (struct option){0};
    return table;
}

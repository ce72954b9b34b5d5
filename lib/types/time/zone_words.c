#include "types/time/zone_words.h"

static bool is_listed(const char *list, struct slice word)
{
    const char *end = list + strlen(list);

    for (const char *at = list; (at = platform_memmem(at, (size_t)(end - at), word.data, word.size)); at++)
        if (at[-1] == '|' && at[word.size] == '|')
            return true;
    return false;
}

bool starts_with_zone_word(struct slice text)
{
    struct slice word = {text.data, 0};

    while (word.size < text.size && is_letter(text.data[word.size]))
        word.size++;

    const uint8_t next = word.size < text.size ? text.data[word.size] : ' ';
    if (word.size < 3 || word.data[0] > 'Z')
        return false;
    if (next == '/')
        return is_listed("|" ZONE_AREAS "|", word);
    return strchr("TDKZBA", word.data[word.size - 1]) && !is_digit(next) && !strchr("-_.", next) &&
           is_listed("|" ZONE_ABBREVIATIONS "|", word);
}

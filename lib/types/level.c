#include "types/level.h"

#define SEARCHED 160   /* bytes */
#define PROSE_LENGTH 3 /* so many plain words in a row are a sentence */

/* How likely a word is to be something else than a level. */
enum use { ONLY_LEVEL, STARTS_SENTENCES, EVERYDAY };

struct spelling {
    const char *word;
    enum level level;
    enum use use;
};

static const struct spelling spellings[] = {
    {"info", LEVEL_INFO},
    {"debug", LEVEL_DEBUG},
    {"warn", LEVEL_WARN},
    {"error", LEVEL_ERROR, STARTS_SENTENCES},
    {"warning", LEVEL_WARN, STARTS_SENTENCES},
    {"fatal", LEVEL_FATAL, STARTS_SENTENCES},
    {"trace", LEVEL_TRACE, STARTS_SENTENCES},
    {"trac", LEVEL_TRACE},
    {"trce", LEVEL_TRACE},
    {"trc", LEVEL_TRACE},
    {"vrb", LEVEL_TRACE},
    {"verbose", LEVEL_TRACE, EVERYDAY},
    {"finest", LEVEL_TRACE, EVERYDAY},
    {"finer", LEVEL_TRACE, EVERYDAY},
    {"fine", LEVEL_DEBUG, EVERYDAY},
    {"debu", LEVEL_DEBUG},
    {"dbug", LEVEL_DEBUG},
    {"dbg", LEVEL_DEBUG},
    {"inf", LEVEL_INFO},
    {"information", LEVEL_INFO, STARTS_SENTENCES},
    {"informational", LEVEL_INFO, EVERYDAY},
    {"log", LEVEL_INFO, EVERYDAY},
    {"success", LEVEL_INFO, EVERYDAY},
    {"notice", LEVEL_NOTICE, STARTS_SENTENCES},
    {"note", LEVEL_NOTICE, EVERYDAY},
    {"wrn", LEVEL_WARN},
    {"err", LEVEL_ERROR},
    {"erro", LEVEL_ERROR},
    {"eror", LEVEL_ERROR},
    {"fail", LEVEL_ERROR, EVERYDAY},
    {"severe", LEVEL_ERROR, STARTS_SENTENCES},
    {"fata", LEVEL_FATAL},
    {"ftl", LEVEL_FATAL},
    {"crit", LEVEL_FATAL},
    {"critical", LEVEL_FATAL, STARTS_SENTENCES},
    {"alert", LEVEL_FATAL, EVERYDAY},
    {"emerg", LEVEL_FATAL},
    {"emergency", LEVEL_FATAL, EVERYDAY},
    {"panic", LEVEL_FATAL, STARTS_SENTENCES},
    {"dpanic", LEVEL_FATAL},
    {"pani", LEVEL_FATAL},
};

struct slice level_name(enum level level)
{
    static const char names[LEVEL_COUNT][8 + SLACK] = {"",       "TRACE", "DEBUG", "INFO",
                                                       "NOTICE", "WARN",  "ERROR", "FATAL"};

    return level ? slice_of(names[level]) : (struct slice){0};
}

/* DEBUG and TRACE may be graded by a digit. */
static const struct spelling *find_spelling(struct slice word)
{
    word.size -= word.size == 6 && is_digit(word.data[5]);
    for (size_t i = 0; word.size >= 3 && i < COUNT_OF(spellings); i++)
        if (to_lower(word.data[0]) == (uint8_t)*spellings[i].word &&
            slice_equal_any_case(word, slice_of(spellings[i].word)))
            return spellings + i;
    return NULL;
}

static enum level level_of_sign(uint8_t sign)
{
    static const char *const signs[LEVEL_COUNT] = {"", "vt", "d7", "i6", "n5", "w4", "e3", "fac012"};

    for (enum level level = LEVEL_TRACE; sign && level < LEVEL_COUNT; level++)
        if (strchr(signs[level], to_lower(sign)))
            return level;
    return LEVEL_NONE;
}

enum level level_of(struct slice value)
{
    static const enum level tens[] = {LEVEL_TRACE, LEVEL_DEBUG, LEVEL_INFO,
                                      LEVEL_WARN,  LEVEL_ERROR, LEVEL_FATAL};
    const struct spelling *spelling = find_spelling(value);

    if (value.size == 2 && value.data[0] >= '1' && value.data[0] <= '6' && value.data[1] == '0')
        return tens[value.data[0] - '1'];
    if (value.size == 2 && value.data[0] == 'D' && is_digit(value.data[1]))
        return LEVEL_DEBUG;
    return value.size == 1 ? level_of_sign(value.data[0]) : spelling ? spelling->level : LEVEL_NONE;
}

static uint8_t byte_at(struct slice text, size_t at)
{
    return at < text.size ? text.data[at] : '\n';
}

/* The size of a terminal's code for a colour, if one starts here. */
static size_t colour_size(struct slice text, size_t at)
{
    size_t end = at + 2;

    if (byte_at(text, at) != 0x1b || byte_at(text, at + 1) != '[')
        return 0;
    while (is_digit(byte_at(text, end)) || byte_at(text, end) == ';')
        end++;
    return byte_at(text, end) == 'm' ? end + 1 - at : 0;
}

struct slice without_joint(struct slice text)
{
    for (size_t size = 1; size && text.size; text = slice_from(text, size)) {
        const uint8_t c = byte_at(text, 0);
        const uint8_t next = byte_at(text, 1);
        const bool stands_alone = is_blank(next) || next == '-' || next == ':';
        size = is_blank(c) || c == '\r' || c == ']' || c == '>' || c == ':' || c == '|' ||
                       ((c == '-' || c == ',') && stands_alone)
                   ? 1
                   : colour_size(text, 0);
    }
    return text;
}

/* A word of a text, and what stands on its two sides. */
struct word {
    struct slice text;
    uint8_t before; /* blanks aside; a line end at the start */
    uint8_t after;  /* the same */
    uint8_t next;   /* the very next byte, and the one after that */
    uint8_t beyond;
    bool is_upper;
    bool is_plain; /* letters, not all capitals, with a blank after them */
};

static struct word word_at(struct slice text, size_t start, uint8_t before)
{
    struct word w = {{text.data + start, 0}, before, .is_upper = true, .is_plain = true};
    size_t end = start;

    for (uint8_t c; is_word_byte(c = byte_at(text, end)); end++) {
        w.is_upper &= c < 'a';
        w.is_plain &= is_letter(c);
    }
    w.text.size = end - start;
    end += colour_size(text, end);
    w.next = byte_at(text, end);
    w.beyond = byte_at(text, end + 1);
    while (byte_at(text, end) == ' ')
        end++;
    w.after = byte_at(text, end);
    w.is_plain &= !w.is_upper && w.next == ' ' && (is_word_byte(w.beyond) || w.beyond == '(') &&
                  (!start || !strchr("@.", text.data[start - 1]));
    return w;
}

/* As in [error], <warn>, [core:crit], "| info |" and "error: ". */
static bool is_label(const struct word *w)
{
    return (w->after == ']' && (w->before == '[' || w->before == ':')) ||
           (w->before == '<' && w->after == '>') ||
           (w->before == w->after && (w->after == '|' || w->after == '\t')) ||
           (w->next == ':' && !is_word_byte(w->beyond) && w->beyond != ':' && w->before != '.');
}

/* What a search has passed. */
struct passage {
    size_t words;
    size_t depth; /* of brackets, in which a thread's name may be several words */
    size_t prose; /* plain words in a row */
    bool has_prose;
    bool has_heading; /* a word with a colon, after which the message itself may begin */
};

/* As in /var/log/error, state='ERROR', error.log, [ALERT-sender] or "TRACE / HTTP/1.1". */
static bool is_part_of_other(const struct word *w, const struct passage *p)
{
    const bool goes_on = w->next == '.' || (w->next == '-' && (!w->is_upper || p->depth)) ||
                         (w->next == '/' && (p->words || !w->is_upper));

    return strchr("/=", w->before) || (p->words && strchr("'\"(", w->before)) || w->next == '=' ||
           (w->before == '"' && w->after == '/') || (goes_on && is_word_byte(w->beyond));
}

/* `s` is the word's spelling, or NULL. */
static enum level judge(const struct word *w, const struct spelling *s, const struct passage *p)
{
    if (!p->words && w->text.size == 5 && is_digit(w->text.data[1]) && is_digit(w->beyond) && w->is_upper &&
        strchr("IWEF", w->text.data[0])) /* klog's line within another log's */
        return level_of_sign(w->text.data[0]);
    if (!s || is_part_of_other(w, p))
        return LEVEL_NONE;
    if (s->use == EVERYDAY && s->level == LEVEL_INFO)
        return w->is_upper && !p->has_prose ? s->level : LEVEL_NONE;
    return w->is_upper || is_label(w) || (!p->words && s->use != EVERYDAY) ? s->level : LEVEL_NONE;
}

/* False if the word shows that the message has begun. */
static bool pass_word(struct passage *p, const struct word *w)
{
    const bool is_plain = w->is_plain && !p->depth;

    p->words++;
    p->prose = is_plain ? p->prose + 1 : 0;
    p->has_prose |= is_plain;
    if (p->has_heading && !p->depth && is_letter(w->text.data[0]) && w->next == ' ')
        return false;
    p->has_heading |= !p->depth && is_letter(w->text.data[0]) && w->next == ':' && w->beyond == ' ';
    return p->prose < PROSE_LENGTH;
}

/* As a thread or a logger may be named in "[trace] ERROR". `rest` follows the word. */
static bool yields_to_next(const struct word *w, const struct spelling *s, struct slice rest)
{
    if (w->is_upper || w->after != ']' || (s->use != EVERYDAY && s->level != LEVEL_TRACE))
        return false;

    const struct word next = word_at(without_joint(rest), 0, ']');
    return next.is_upper && find_spelling(next.text);
}

enum level level_find(struct slice *text)
{
    struct passage p = {0};
    uint8_t before = '\n';

    for (size_t at = 0; at < MIN(text->size, SEARCHED) && text->data[at] != '\n';) {
        const uint8_t c = text->data[at];
        if (!is_word_byte(c)) {
            p.depth += c == '[' ? 1 : c == ']' && p.depth ? SIZE_MAX : 0;
            before = c == ' ' || c == 0x1b || !c ? before : c;
            at += MAX(colour_size(*text, at), 1);
            continue;
        }

        const struct word w = word_at(*text, at, before);
        const struct spelling *s = find_spelling(w.text);
        at += w.text.size;

        const enum level level =
            s && yields_to_next(&w, s, slice_from(*text, at)) ? LEVEL_NONE : judge(&w, s, &p);
        if (level && s && !p.has_prose && !(w.is_plain && s->use != ONLY_LEVEL))
            *text = slice_from(*text, at);
        if (level || !pass_word(&p, &w))
            return level;
        before = 'a';
    }
    return LEVEL_NONE;
}

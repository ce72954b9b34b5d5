#include "sorting/sort_parsing.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

/* The leading dash keeps operands in their place, which "+1 -2" needs. */
#define LETTERS "-bcCdfghHimMno:rRsuVy:" SHARED_LETTERS
enum {
    OPT_BATCH_SIZE = OPT_FIRST_OF_TOOL,
    OPT_BUFFERS,
    OPT_CHECK,
    OPT_COMPRESS_LEVEL,
    OPT_COMPRESS_OUTPUT,
    OPT_COMPRESS_PROGRAM,
    OPT_COMPRESS_TEMP,
    OPT_COUNT,
    OPT_DEBUG,
    OPT_FILES0_FROM,
    OPT_KEEP_ORDER,
    OPT_LIMIT,
    OPT_LIST_COLUMNS,
    OPT_LOCALE,
    OPT_NO_DECOMPRESS,
    OPT_OUTPUT_FORMAT,
    OPT_PART,
    OPT_PER,
    OPT_RANDOM_SOURCE,
    OPT_REPEATED,
    OPT_RUNS,
    OPT_SELECT,
    OPT_SLICE,
    OPT_SORT,
    OPT_SPLIT_BY,
    OPT_SYNC,
};

static const struct option long_options[] = {
    SHARED_OPTIONS,

    /* GNU sort's */
    {"batch-size", required_argument, NULL, OPT_BATCH_SIZE},
    {"check", optional_argument, NULL, OPT_CHECK},
    {"compress-program", required_argument, NULL, OPT_COMPRESS_PROGRAM},
    {"debug", no_argument, NULL, OPT_DEBUG},
    {"dictionary-order", no_argument, NULL, 'd'},
    {"files0-from", required_argument, NULL, OPT_FILES0_FROM},
    {"general-numeric-sort", no_argument, NULL, 'g'},
    {"human-numeric-sort", no_argument, NULL, 'h'},
    {"ignore-case", no_argument, NULL, 'f'},
    {"ignore-leading-blanks", no_argument, NULL, 'b'},
    {"ignore-nonprinting", no_argument, NULL, 'i'},
    {"merge", no_argument, NULL, 'm'},
    {"month-sort", no_argument, NULL, 'M'},
    {"numeric-sort", no_argument, NULL, 'n'},
    {"output", required_argument, NULL, 'o'},
    {"random-sort", no_argument, NULL, 'R'},
    {"random-source", required_argument, NULL, OPT_RANDOM_SOURCE},
    {"reverse", no_argument, NULL, 'r'},
    {"sort", required_argument, NULL, OPT_SORT},
    {"stable", no_argument, NULL, 's'},
    {"unique", no_argument, NULL, 'u'},
    {"version-sort", no_argument, NULL, 'V'},

    /* Ours */
    {"buffers", required_argument, NULL, OPT_BUFFERS},
    {"compress-level", required_argument, NULL, OPT_COMPRESS_LEVEL},
    {"compress-output", required_argument, NULL, OPT_COMPRESS_OUTPUT},
    {"compress-temp", no_argument, NULL, OPT_COMPRESS_TEMP},
    {"count", no_argument, NULL, OPT_COUNT},
    {"keep-order", no_argument, NULL, OPT_KEEP_ORDER},
    {"limit", required_argument, NULL, OPT_LIMIT},
    {"list-columns", no_argument, NULL, OPT_LIST_COLUMNS},
    {"locale", optional_argument, NULL, OPT_LOCALE},
    {"no-decompress", no_argument, NULL, OPT_NO_DECOMPRESS},
    {"output-format", required_argument, NULL, OPT_OUTPUT_FORMAT},
    {"part", required_argument, NULL, OPT_PART},
    {"per", required_argument, NULL, OPT_PER},
    {"repeated", no_argument, NULL, OPT_REPEATED},
    {"runs", required_argument, NULL, OPT_RUNS},
    {"select", required_argument, NULL, OPT_SELECT},
    {"slice", required_argument, NULL, OPT_SLICE},
    {"split-by", required_argument, NULL, OPT_SPLIT_BY},
    {"sync", no_argument, NULL, OPT_SYNC},
    {"with-filename", no_argument, NULL, 'H'},
    {0},
};

static void set_once(const char **setting, const char *value, const char *what)
{
    if (*setting && strcmp(*setting, value) != 0)
        tool_refuse("multiple %s specified", what);
    *setting = value;
}

static void take_check(struct parsing *p, char letter)
{
    if (p->check && p->check != letter)
        tool_refuse("options '-cC' are incompatible");
    p->check = letter;
}

void sort_add_path(struct sort_options *o, const char *path)
{
    buf_add(&o->paths, &path, sizeof path);
}

/* POSIX 2001 alone dropped "+1 -2"; there "+1" is a file, unless a "-2" follows. */
static bool allows_obsolete_keys(bool has_end)
{
    const char *setting = getenv("_POSIX2_VERSION");
    const int64_t version = setting ? strtoll(setting, NULL, 10) : 0;

    return version < 200112 || version >= 200809 || (has_end && !getenv("POSIXLY_CORRECT"));
}

static void take_operand(struct parsing *p, const char *operand)
{
    const char *next = optind < p->argc ? p->argv[optind] : "";
    const bool has_end = next[0] == '-' && is_digit((uint8_t)next[1]);
    enum status status = END;
    struct error err;
    struct key key;

    if (operand[0] == '+' && allows_obsolete_keys(has_end))
        status = key_parse_obsolete(&key, operand + 1, has_end ? next + 1 : NULL, &err);
    if (status == END) {
        sort_add_path(p->o, operand);
        return;
    }
    optind += has_end;
    tool_require(status == OK ? keyset_add(&p->o->shared.keys, key, &err) : FAILED, &err);
}

static bool take_gnu_option(struct parsing *p, int option, const char *argument)
{
    static const char *const checks[] = {"diagnose-first", "quiet", "silent", NULL};
    static const char *const sorts[] = {"general-numeric", "human-numeric", "month", "numeric",
                                        "random",          "version",       NULL};
    struct sort_job *job = &p->o->job;
    uint32_t *modifiers = &p->o->shared.keys.settings.modifiers;

    switch (option) {
    case 1:
        take_operand(p, argument);
        break;
    case 'c':
    case 'C':
        take_check(p, (char)option);
        break;
    case OPT_CHECK:
        take_check(p, argument && option_word("--check", argument, checks) ? 'C' : 'c');
        break;
    case 'm':
        p->merge = true;
        break;
    case 'o':
        set_once(&job->output, argument, "output files");
        break;
    case 's':
        job->stable = true;
        break;
    case 'u':
        job->unique = true;
        break;
    case 'y': /* Solaris's memory hint, which GNU sort passes over; a file name after it is a file */
        optind -= argument == p->argv[optind - 1] && argument[strspn(argument, "0123456789")];
        break;
    case OPT_SORT:
        *modifiers |= modifier_of_letter("ghMnRV"[option_word("--sort", argument, sorts)]);
        break;
    case OPT_BATCH_SIZE:
        job->max_fan_in = (size_t)option_number("--batch-size", argument, 2);
        break;
    case OPT_COMPRESS_PROGRAM:
        set_once(&job->compress_program, argument, "compress programs");
        break;
    case OPT_DEBUG:
        job->debug = true;
        break;
    case OPT_FILES0_FROM:
        p->files_from = argument;
        break;
    case OPT_RANDOM_SOURCE:
        set_once(&p->random_source, argument, "random sources");
        break;
    default:
        if (option > UINT8_MAX || !modifier_of_letter((char)option))
            return false;
        *modifiers |= modifier_of_letter((char)option);
    }
    return true;
}

static void take_our_option(struct parsing *p, int option, const char *argument)
{
    struct shared_options *shared = &p->o->shared;
    struct sort_job *job = &p->o->job;

    switch (option) {
    case 'H':
        job->with_names = true;
        break;
    case OPT_BUFFERS:
        shared->budget.buffers = (size_t)option_number("--buffers", argument, MIN_BUFFERS);
        break;
    case OPT_COMPRESS_LEVEL:
        p->compression_level = option_number("--compress-level", argument, 1);
        break;
    case OPT_COMPRESS_OUTPUT:
        p->compression = argument;
        break;
    case OPT_COMPRESS_TEMP:
        job->compress_temp = true;
        break;
    case OPT_COUNT:
        job->count = true;
        break;
    case OPT_KEEP_ORDER:
        job->keeps_order = true;
        break;
    case OPT_LIMIT:
        job->limit = option_number("--limit", argument, 0);
        break;
    case OPT_LIST_COLUMNS:
        p->o->lists_columns = true;
        break;
    case OPT_LOCALE:
        shared->keys.settings.locale = argument ? argument : "";
        break;
    case OPT_NO_DECOMPRESS:
        shared->format.keep_compressed = true;
        break;
    case OPT_PER:
    case OPT_SPLIT_BY:
        keys_add_column(option == OPT_PER ? &p->per : &p->split_by, argument);
        break;
    case OPT_REPEATED:
        job->repeated = true;
        break;
    case OPT_SELECT:
        option_select(&p->select, argument);
        break;
    case OPT_OUTPUT_FORMAT:
        job->output_format = option_output_format(argument);
        break;
    case OPT_SLICE:
        p->slice = argument;
        break;
    case OPT_PART:
        p->part = argument;
        break;
    case OPT_RUNS:
        job->runs_directory = argument;
        break;
    case OPT_SYNC:
        job->sync = true;
        break;
    case OPT_HELP:
        sort_help();
    default:
        options_take(shared, option, argument);
    }
}

/* Under POSIXLY_CORRECT options end at the first file, except for -o. */
static bool options_have_ended(const struct parsing *p)
{
    if (!p->o->paths.size || optind >= p->argc || !getenv("POSIXLY_CORRECT"))
        return false;
    const char *next = p->argv[optind];
    return p->check || strncmp(next, "-o", 2) != 0 || (!next[2] && optind + 1 == p->argc);
}

void read_arguments(struct parsing *p)
{
    while (optind < p->argc) {
        if (options_have_ended(p)) {
            sort_add_path(p->o, p->argv[optind++]);
            continue;
        }
        const int option = getopt_long(p->argc, p->argv, LETTERS, long_options, NULL);
        if (option == -1)
            break;
        if (!take_gnu_option(p, option, optarg))
            take_our_option(p, option, optarg);
    }
    while (optind < p->argc)
        sort_add_path(p->o, p->argv[optind++]);
}
